"""How time, memory and recall change from 100,000 rows to a million."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import robust_core as rc

from .harness import Contender, agreement, milliseconds, print_table, race, times
from .workloads import Workload, both_kinds_of_tiles


def _growth(small: Workload, large: Workload, folder: Path) -> None:
    works, k = (small, large), small.k
    indexes = [rc.RobustIndex(work.data, k) for work in works]
    exacts = [rc.ExactIndex(work.data) for work in works]
    files = [folder / "small", folder / "large"]
    for index, file in zip(indexes, files, strict=True):
        index.save(file)
    steps: dict[str, list[Contender]] = {
        "`RobustIndex` query": [
            (index.query, work.queries) for index, work in zip(indexes, works, strict=True)
        ],
        "`ExactIndex` query": [
            (partial(exact.query, k=k), work.queries[:30]) for exact, work in zip(exacts, works, strict=True)
        ],
        "Build, one thread": [(partial(rc.RobustIndex, k=k, n_threads=1), [work.data]) for work in works],
        "`load`, with all checks": [(rc.load, [file]) for file in files],
    }
    rows = []
    for name, pair in steps.items():
        few, many = race(dict(zip(("few", "many"), pair, strict=True))).values()
        rows.append([f"{name}, ms", milliseconds(few), milliseconds(many), times(many / few)])
    facts = [_facts(*each) for each in zip(works, indexes, exacts, strict=True)]
    rows += [[name, facts[0][name], facts[1][name], ""] for name in facts[0]]
    print_table(f"From {small.name} to ten times as many", ["", "100,000", "1,000,000", "Ratio"], rows)


def _facts(work: Workload, index: rc.RobustIndex, exact: rc.ExactIndex) -> dict[str, str]:
    ranked = [len(index.explain(query).candidates) for query in work.queries]
    return {
        "The index's tables, MB": f"{index.nbytes / 1e6:.0f}",
        "Rows ranked: median, mean": f"{np.median(ranked):,.0f}, {np.mean(ranked):,.0f}",
        "Recall": f"{agreement(index.query(work.queries), exact.query(work.queries, k=work.k)):.1%}",
    }


def run() -> None:
    with tempfile.TemporaryDirectory() as name:
        for make in both_kinds_of_tiles():
            _growth(make(100_000), make(1_000_000), Path(name))
