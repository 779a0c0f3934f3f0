"""Response times with forty sessions on one server, followed by the measurements of `neighbours`."""

import numpy as np

from . import neighbours
from .harness import peak_megabytes, print_table, spread
from .server import running_app
from .students import ZIP, Student, hold_class

_STUDENTS = 40
_PICTURES = 300
_RUNS = 3
_QUICK_SECONDS = 2
_CLASSES = {
    "Pauses of up to 6 s": (0, 6),
    f"The same, but 8 bring a zip of {_PICTURES} pictures": (8, 6),
    "No pauses": (0, 0),
}
"""For each class: how many students bring a zip, and the longest pause before an action, in seconds."""
_HEADER = [
    "Class",
    f"% within {_QUICK_SECONDS} s",
    "Median s",
    "95% within, s",
    "Slowest, s",
    "95% of uploaded queries, s",
    "The last zip, s",
]


def _figures(students: list[Student]) -> list[float]:
    """Return the figures of `_HEADER`. Zip uploads count only in the last of them."""
    answers = [
        each for one in students for step, taken in one.seconds.items() if step != ZIP for each in taken
    ]
    queries, zips = (
        [each for one in students for each in one.seconds[step]] for step in ("Upload a query", ZIP)
    )
    quick = 100 * np.mean(np.less_equal(answers, _QUICK_SECONDS))
    return [
        quick,
        *np.percentile(answers, [50, 95, 100]),
        np.percentile(queries, 95),
        max(zips, default=np.nan),
    ]


def run() -> None:
    rows, everyone = [], list[Student]()
    with running_app(ROBUST_NN_CLASSROOM="1") as server:
        hold_class(server.url, 2, 1, 5, 0)  # This warm-up compiles the kernels.
        for label, (n_zips, max_pause) in _CLASSES.items():
            runs = [
                hold_class(server.url, _STUDENTS - n_zips, n_zips, _PICTURES, max_pause) for _ in range(_RUNS)
            ]
            figures = np.transpose([_figures(students) for students in runs])
            rows.append([label, *("" if np.isnan(each).any() else spread(each) for each in figures)])
            everyone += [student for students in runs for student in students]
        peak = sum(peak_megabytes(server.pid).values())
    print_table(f"{_STUDENTS} students at once", _HEADER, rows)
    problems = [problem for student in everyone for problem in student.problems]
    print(f"\nPeak memory: {peak:,.0f} MB. Crashes, wrong answers and leaks: {len(problems)}.")
    print(*problems, sep="\n")
    neighbours.run()
