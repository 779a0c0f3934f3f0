"""Timing, tables and plots for all benchmarks."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

import robust_core as rc
from robust_core._support.types import Array, Floats

_COLOURS = ("#0072B2", "#009E73", "#555555", "#E69F00", "#D55E00", "#CC79A7")

Curves = dict[str, list[tuple[float, float]]]
"""For each index, its queries a second and its accuracy in %, at each of its settings."""

Contender = tuple[Callable[[Any], Any], Array | Sequence[Any]]
"""A function, and the inputs to call it on one at a time."""


def race(contenders: Mapping[str, Contender], n_rounds: int = 5) -> dict[str, Floats]:
    """Time the contenders in turns. Return for each its mean seconds an input, with one value for each round.

    Taking turns exposes all of them to the same spells of noise on a busy machine.
    """
    seconds: dict[str, list[float]] = {name: [] for name in contenders}
    for function, inputs in contenders.values():
        function(inputs[0])
    for _ in range(n_rounds):
        for name, (function, inputs) in contenders.items():
            start = time.perf_counter()
            for item in inputs:
                function(item)
            seconds[name].append((time.perf_counter() - start) / len(inputs))
    return {name: np.array(rounds) for name, rounds in seconds.items()}


def agreement(found: rc.Neighbors, exact: rc.Neighbors) -> float:
    """Return the share of the exact answers that were found."""
    return float(np.mean((found.indices[:, :, None] == exact.indices[:, None]).any(axis=1)))


def peak_megabytes(pid: int) -> dict[int, float]:
    """Return the peak memory of a process and of each of its children, by process id. Linux only."""
    peaks = {}
    with suppress(OSError, IndexError):  # A process may end while it is being read.
        lists = Path(f"/proc/{pid}/task").glob("*/children")
        for each in (pid, *(int(child) for file in lists for child in file.read_text().split())):
            kibibytes = Path(f"/proc/{each}/status").read_text().split("VmHWM:")[1].split()[0]
            peaks[each] = int(kibibytes) * 1024 / 1e6
    return peaks


def milliseconds(seconds: Floats) -> str:
    """Format the median of times in seconds as milliseconds, to three significant digits."""
    return f"{float(f'{1000 * np.median(seconds):.3g}'):,g}"


def spread(values: Floats | Sequence[float], digits: int = 1, unit: str = "") -> str:
    """Format values as their median and range, such as "2.0 (1.8–2.4)"."""
    middle, least, most = (f"{each:.{digits}f}" for each in np.percentile(values, [50, 0, 100]))
    return f"{middle}{unit} ({least}–{most})"


def times(ratios: Floats) -> str:
    """Format ratios as their median and range, such as "2.0× (1.8–2.4)"."""
    middle = np.median(ratios)
    return spread(ratios, 0 if middle >= 20 else 1 if middle >= 1 else 2, "×")


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def plot_curves(file_name: str, accuracy: str, panels: Mapping[str, Curves]) -> None:
    """Draw accuracy against speed into the manual, with a panel for each kind of data."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 4.6), layout="constrained")
    for axes, (title, curves) in zip(
        figure.subplots(1, len(panels), sharey=True), panels.items(), strict=True
    ):
        for (name, points), colour, marker in zip(curves.items(), _COLOURS, "osD^vx", strict=True):
            axes.plot(
                *zip(*points, strict=True), color=colour, marker=marker, label=name, zorder=9 - len(points)
            )
        axes.set(xscale="log", xlabel="queries a second, one thread", title=title, ylim=(0, 103))
        axes.grid(alpha=0.3)
    figure.axes[0].set_ylabel(accuracy)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.savefig(Path(__file__).parent.parent / "docs" / "img" / file_name, dpi=100)
