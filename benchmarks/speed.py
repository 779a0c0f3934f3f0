"""Single queries on one thread, beside faiss."""

import numpy as np

import robust_core as rc

from .harness import Contender, Workload, agreement, flat_l2, milliseconds, print_table, race, tiles, times


def single_queries(work: Workload) -> None:
    peer, exact = flat_l2(work.data), rc.ExactIndex(work.data)
    floats = rc.ExactIndex(work.data.astype(np.float32))
    as_floats = work.queries.astype(np.float32)
    truth = exact.query(work.queries, k=work.k)
    indexes = {
        f"`RobustIndex`, recall={recall}": rc.RobustIndex(work.data, work.k, recall=recall)
        for recall in (0.8, 0.9, 0.93, 0.95)
    }
    contenders: dict[str, Contender] = {
        "faiss `IndexFlatL2`": (lambda query: peer.search(query[None], 1), as_floats[:40]),
        "`ExactIndex`": (lambda query: exact.query(query, k=work.k), work.queries[:100]),
        "`ExactIndex`, float32": (lambda query: floats.query(query, k=work.k), as_floats[:100]),
        **{name: (index.query, work.queries) for name, index in indexes.items()},
    }
    answers = [
        rc.Neighbors(peer.search(as_floats, 1)[1], truth.distances),
        truth,
        floats.query(as_floats, k=work.k),
        *(index.query(work.queries) for index in indexes.values()),
    ]
    seconds = race(contenders)
    baseline = seconds["faiss `IndexFlatL2`"]
    print_table(
        f"Single queries, one thread: {work.name}",
        [
            "Search",
            "ms",
            "Speed against faiss",
            "Agrees with exact",
            "Finds the source",
            "Trees' memory / data",
        ],
        [
            [
                name,
                milliseconds(taken),
                times(baseline / taken),
                f"{agreement(found, truth):.1%}",
                f"{np.mean(found.indices[:, 0] == work.sources):.1%}",
                f"{indexes[name].nbytes / work.data.nbytes:.2f}" if name in indexes else "",
            ]
            for (name, taken), found in zip(seconds.items(), answers, strict=True)
        ],
    )


def run() -> None:
    single_queries(tiles())
