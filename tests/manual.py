"""Reading the manual and running its examples. As a script, it runs them all on the installed package."""

import re
import shlex
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from click.testing import CliRunner

from robust_core.cli import main

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def code(page, language="python"):
    return "\n".join(re.findall(rf"```{language}\n(.*?)```", read(page), re.DOTALL))


def commands(page):
    return re.findall(r"^robust-nn ((?:search|index|duplicates) .*)", code(page, "sh"), re.MULTILINE)


def run_examples(page):
    """Run a page's examples in an empty folder, as a reader without a clone would."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder, chdir(folder):
        exec(code(page), {})
        for command in commands(page):
            assert CliRunner().invoke(main, shlex.split(command, comments=True)).exit_code == 0, command


if __name__ == "__main__":
    for each in PAGES:
        run_examples(each)
