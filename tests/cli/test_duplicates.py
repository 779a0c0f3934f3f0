"""``robust-nn duplicates``."""

import csv
import io
import os
import shutil
from html.parser import HTMLParser
from pathlib import Path

import pytest
from PIL import Image

from robust_core.images import notebook
from tests.cli.conftest import lines, run
from tests.platforms import linux_only, posix_only

GROUP = {"names": ["a.png", "sub/copy.png", "small.png"], "identical": [["a.png", "sub/copy.png"]]}


@pytest.fixture(autouse=True)
def copies(workplace):
    shutil.copy("album/a.png", "album/sub/copy.png")
    Image.open("album/a.png").resize((69, 84)).save("album/small.png")


def duplicates(*arguments):
    return run("duplicates", *arguments)


def rows(result):
    return list(csv.DictReader(io.StringIO(result.stdout)))


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.sources = set(), [], []
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


@pytest.mark.parametrize("source", ["album", "album.rnn"])
def test_json_has_a_line_for_each_group_and_no_file_changes(source):
    run("index", "album", "album.rnn")
    before = files()
    result = duplicates(source, "--json")
    assert (result.exit_code, lines(result)) == (0, [GROUP])
    assert files() == before


def test_table():
    result = duplicates("album")
    whole, small = (str(Path("album", name).stat().st_size) for name in ("a.png", "small.png"))
    assert [line.split() for line in result.stdout.splitlines()] == [
        ["group", "kind", "width", "height", "bytes", "name"],
        ["1", "best", "92", "112", whole, "a.png"],
        ["identical", "92", "112", whole, "sub/copy.png"],
        ["edited", "69", "84", small, "small.png"],
    ]
    assert result.stderr == "1 group among 8 pictures. Copies besides the best: 1 identical, 1 edited.\n"


def test_csv():
    assert [list(row.values())[:5] for row in rows(duplicates("album", "--csv"))] == [
        ["1", "a.png", "best", "", "92"],
        ["1", "sub/copy.png", "identical", "a.png", "92"],
        ["1", "small.png", "edited", "", "69"],
    ]


def test_no_duplicates_is_no_failure():
    result = duplicates("album", "--exclude", "a.png", "--exclude", "small.png")
    assert (result.exit_code, result.stdout, result.stderr) == (0, "", "No duplicates among 6 pictures.\n")


def test_a_damaged_file_is_named_and_skipped():
    Path("album/empty.png").touch()
    result = duplicates("album", "--json")
    assert (result.exit_code, lines(result)) == (0, [GROUP])
    assert "Skipped: empty.png" in result.stderr


def test_a_saved_gallery_tells_of_a_copy_that_has_gone():
    run("index", "album", "album.rnn")
    Path("album/a.png").unlink()
    assert "Out of date: a.png is no longer" in duplicates("album.rnn").stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("empty", "holds no picture"),
        ("missing", "does not exist"),
        ("album --json --csv", "choose one"),
        ("album --report out.txt", "must end in .html"),
        ("album --report missing/out.html", "does not exist"),
        ("album --report album/picture.html", "would overwrite"),
    ],
)
def test_wrong_usage(arguments, message):
    Path("empty").mkdir()
    shutil.copy("album/b.png", "album/picture.html")
    before = files()
    result = duplicates(*arguments.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr and files() == before


@linux_only
def test_names_stay_text():
    odd = ["=1+1.png", "<script>.png", 'a,"b".png', "new\nline.png", "\x1b[2J.png", os.fsdecode(b"\xe9.png")]
    Path("odd").mkdir()
    for name in odd:
        shutil.copy("album/a.png", Path("odd", name))
    shown = {*odd[:3], "new\ufffdline.png", "\ufffd[2J.png", "\ufffd.png"}

    [group] = lines(duplicates("odd", "--json", "--report", "out.html"))
    assert set(group["names"]) == set(odd)
    assert {line.split()[-1] for line in duplicates("odd").stdout.splitlines()[1:]} == shown
    assert {row["name"] for row in rows(duplicates("odd", "--csv"))} == shown - {"=1+1.png"} | {"'=1+1.png"}
    page = Page("out.html")
    assert shown <= set(page.texts) and "script" not in page.tags


def test_a_report_needs_no_other_file_and_may_replace_an_earlier_one():
    assert [duplicates("album", "--report", "album/out.html").exit_code for _ in range(2)] == [0, 0]
    page = Page("album/out.html")
    assert [source[:11] for source in page.sources] == ["data:image/"] * 3
    assert [text for text in page.texts if text in GROUP["names"]] == GROUP["names"]


@posix_only
def test_a_report_does_not_overwrite_a_picture_through_a_link():
    Path("out.html").symlink_to("album/a.png")
    assert "would overwrite" in duplicates("album", "--report", "out.html").stderr


@pytest.mark.parametrize(
    ("failure", "message"),
    [(OSError(28, "No space left"), "out.html could not be written"), (KeyboardInterrupt(), "Aborted")],
)
def test_an_unfinished_report_leaves_the_old_one(failure, message, monkeypatch):
    def as_page(*_):
        yield "half a page"
        raise failure

    Path("out.html").write_text("old")
    monkeypatch.setattr(notebook, "as_page", as_page)
    before = files()
    result = duplicates("album", "--report", "out.html")
    assert (result.exit_code, files()) == (1, before) and message in result.stderr
