"""Forty sessions at once on one server."""

import numpy as np

from .harness import peak_megabytes, print_table
from .server import running_app
from .students import hold_class

_STUDENTS = 40
_PICTURES = 300


def run() -> None:
    with running_app("--classroom") as server:
        hold_class(server.url, 1, 5)  # the teacher's rehearsal, which compiles the kernels
        reports = hold_class(server.url, _STUDENTS, _PICTURES)
        peak = peak_megabytes(server.pid)
    seconds = {step: [report.seconds[step] for report in reports] for step in reports[0].seconds}
    print_table(
        f"{_STUDENTS} sessions at once, each with {_PICTURES} pictures of its own",
        ["Step", "Median s", "Slowest s"],
        [[step, f"{np.median(taken):.1f}", f"{max(taken):.1f}"] for step, taken in seconds.items()],
    )
    problems = [problem for report in reports for problem in report.problems]
    print(
        f"\nPeak memory: {peak:,.0f} MB. Crashes, wrong answers and leaks: {len(problems)}.",
        *problems,
        sep="\n",
    )
