"""Where the app's files are, in a clone or an installed wheel, and the variable for classroom mode."""

from pathlib import Path

CLASSROOM_VARIABLE = "ROBUST_NN_CLASSROOM"
"""``robust-nn --classroom`` sets this environment variable. The pages then apply the classroom's limits."""


def app_folder() -> Path:
    """Return the folder that holds ``app.py``, ``pages/`` and ``assets/``."""
    package = Path(__file__).resolve().parent.parent
    packaged = package / "_app"
    return packaged if packaged.is_dir() else package.parent
