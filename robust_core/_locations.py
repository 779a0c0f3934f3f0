"""Where the app and its assets are, in a clone and in an installed wheel."""

from pathlib import Path


def app_folder() -> Path:
    """Return the folder that holds ``app.py``, ``pages/`` and ``assets/``."""
    package = Path(__file__).resolve().parent
    packaged = package / "_app"
    return packaged if packaged.is_dir() else package.parent
