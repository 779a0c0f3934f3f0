"""How well and how fast `rc.Table` finds records, beside the usual distances."""


def run() -> None:
    from . import accuracy, speed  # The tests import `slips` without the packages that these two need.

    accuracy.run()
    speed.run()
