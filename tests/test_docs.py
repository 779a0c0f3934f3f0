"""The manual's examples run, and its links and tables are true."""

import re
import shlex
import shutil

import pytest
from click.testing import CliRunner

from pages.ui.shell.frame import TITLES
from pages.ui.shell.schema import SETTINGS
from pages.ui.shell.tour import STOPS
from pages.ui.views.lessons import LESSONS
from robust_core._support.locations import app_folder
from robust_core.cli import main

ROOT = app_folder()
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", read(page), re.DOTALL)


def commands(page):
    return re.findall(r"^robust-nn ((?:search|index) .*)", "".join(blocks(page, "sh")), re.MULTILINE)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python") or commands(page)], ids=lambda page: page.name
)
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "assets" / "queries", tmp_path / "assets" / "queries")
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks(page, "python")), {})
    for command in commands(page):
        assert CliRunner().invoke(main, shlex.split(command, comments=True)).exit_code == 0, command


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, _, anchor in (link.partition("#") for link in re.findall(r"\]\((?!http)(.*?)\)", read(page))):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", read(target), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in read("README.md")] == []


def test_every_setting_and_flag_is_documented():
    assert [name for name in SETTINGS if f"`{name}`" not in read("docs/app.md")] == []
    options = [option for command in (main, *main.commands.values()) for option in command.params]
    flags = {
        flag for option in options for flag in option.opts + option.secondary_opts if flag.startswith("--")
    }
    assert {flag for flag in flags if f"`{flag}" not in read("docs/command.md")} == {"--version"}


def test_the_teaching_guide_follows_the_tour():
    listed = re.findall(
        r"^\| \d+ \| (.*?) \| ([^|,]*?)(?:, (\d))? \|", read("docs/teaching.md"), re.MULTILINE
    )
    assert listed == [(stop.title, TITLES[stop.page], str(stop.settings.get("lesson", ""))) for stop in STOPS]


def test_the_teaching_guide_lists_the_lessons():
    listed = re.findall(r"^\| (\d) (\w[\w ]*) \|", read("docs/teaching.md"), re.MULTILINE)
    assert listed == [(str(number), lesson.label) for number, lesson in LESSONS.items()]
