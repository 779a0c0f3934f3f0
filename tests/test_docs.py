"""The manual's examples run, and its links and tables are true."""

import re

import pytest

import robust_core as rc
from pages.ui.shell.frame import TITLES
from pages.ui.shell.schema import SETTINGS
from pages.ui.shell.tour import ROUTE, STOPS
from pages.ui.views.lessons import LESSONS
from robust_core.cli import main
from tests.manual import PAGES, ROOT, code, commands, read, run_examples


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if code(page) or commands(page)],
    ids=lambda page: page.name,
)
def test_examples_run(page):
    run_examples(page)


def test_the_architecture_picture_has_every_package():
    packages = [path.parent.name for path in (ROOT / "robust_core").glob("*/__init__.py")]
    assert packages and [name for name in packages if name not in read("docs/architecture.svg")] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, _, anchor in (link.partition("#") for link in re.findall(r"\]\((?!http)(.*?)\)", read(page))):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor.startswith("robust_core."):
            assert f"::: {anchor}\n" in read(target)
        elif anchor:
            headings = re.findall(r"^#+ (.*)", read(target), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]


def test_the_readme_lists_every_page():
    paths = [page.relative_to(ROOT).as_posix() for page in PAGES[1:]]
    assert [path for path in paths if f"]({path})" not in read("README.md")] == []


def test_the_reference_lists_every_public_name():
    listed = re.findall(r"^::: robust_core\.(.*)", read("docs/reference.md"), re.MULTILINE)
    assert sorted(listed) == sorted([*rc.__all__, "sklearn.RobustNeighborsTransformer"])


def table_rows(page, heading):
    """Return the cells of each table row in one section of a page, the headers included."""
    section = read(page).split(f"\n## {heading}\n")[1].split("\n## ")[0]
    rows = re.findall(r"^\|(?!-)(.*)\|$", section, re.MULTILINE)
    return [[cell.strip() for cell in row.split("|")] for row in rows]


def test_the_readmes_speeds_are_the_benchmarks():
    measured = table_rows("docs/benchmarks.md", "With a near copy")[1:4]
    measured.append(table_rows("docs/benchmarks.md", "Without a near copy")[1])
    assert {row[0] for row in measured} == {"100,000 photo tiles", ""}
    assert [row[1:] for row in table_rows("README.md", "Figures")[1:5]] == [row[1:] for row in measured]


def test_the_readmes_figures_for_pictures_are_the_benchmarks():
    rows = {row[0]: row[1:] for row in table_rows("docs/benchmarks.md", "Finding copies")}
    columns = zip(rows["Queries"], rows["All fifteen edits (600)"], rows["Look-alikes (75)"], strict=True)
    measured = {
        name: [f"{each}%" for each in (*copies.split(" / "), fooled)] for name, copies, fooled in columns
    }
    quoted = table_rows("README.md", "Figures")[6:]
    assert {row[0].removesuffix(" perceptual hash"): row[1:] for row in quoted} == measured


def test_the_readmes_figures_for_tables_are_the_benchmarks():
    header, *rows = table_rows("docs/benchmarks.md", "Tables")
    ours, gowers = (
        sorted((row[header.index(name)] for row in rows), key=float) for name in ("Found", "Gower")
    )
    readme = " ".join(read("README.md").split())
    assert len(rows) == 11 and "On eleven real tables" in readme
    assert f"`Table` finds {ours[0]}% to {ours[-1]}%" in readme
    assert f"Gower's distance finds {gowers[0]}% to {gowers[-1]}%" in readme


def test_every_setting_and_flag_is_documented():
    assert [name for name in SETTINGS if f"`{name}`" not in read("docs/app.md")] == []
    options = [option for command in (main, *main.commands.values()) for option in command.params]
    flags = {
        flag for option in options for flag in option.opts + option.secondary_opts if flag.startswith("--")
    }
    assert {flag for flag in flags if f"`{flag}" not in read("docs/command.md")} == {"--version"}


def test_the_teaching_guide_follows_the_tour():
    listed = re.findall(r"^\| (\d+) \| (\d+) \| (.*?) \| (.*?) \|", read("docs/teaching.md"), re.MULTILINE)
    stops = [STOPS[number - 1] for number in ROUTE]
    pages = [
        f"Lesson {stop.settings['lesson']}" if stop.page == "how" else TITLES[stop.page] for stop in stops
    ]
    rows = enumerate(zip(ROUTE, stops, pages, strict=True), 1)
    assert listed == [(str(place), str(number), stop.title, page) for place, (number, stop, page) in rows]


def test_the_teaching_guide_lists_the_lessons():
    listed = re.findall(r"^\| (\d+) (\w[\w ]*) \|", read("docs/teaching.md"), re.MULTILINE)
    assert listed == [(str(number), lesson.label) for number, lesson in LESSONS.items()]
