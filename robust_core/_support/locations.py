"""Where the app and its assets are, in a clone and in an installed wheel, and how it was started."""

from pathlib import Path

CLASSROOM_VARIABLE = "ROBUST_NN_CLASSROOM"
"""Set for the pages, which then hold each session to the classroom's limits."""


def app_folder() -> Path:
    """Return the folder that holds ``app.py``, ``pages/`` and ``assets/``."""
    package = Path(__file__).resolve().parent.parent
    packaged = package / "_app"
    return packaged if packaged.is_dir() else package.parent
