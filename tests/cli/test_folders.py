"""Searching folders as people keep them."""

import io
import os
import shutil
import time
from pathlib import Path

import pytest
from tqdm import tqdm

import robust_core as rc
from tests.cli.conftest import NAMES, lines, run, search
from tests.images.files.writers import zipped
from tests.platforms import linux_only, posix_only


def firsts(result):
    return {
        line["query"].replace(os.sep, "/"): line["matches"][0]["name"] if "matches" in line else None
        for line in lines(result)
    }


def test_a_folder_of_queries_keeps_its_order(monkeypatch):
    shutil.copytree("album", "inbox")
    Path("inbox/0.zip").write_bytes(zipped({"q.png": Path("q.png").read_bytes()}))
    Path("inbox/notes.txt").write_text("BMW, the car in the first picture")
    Path("inbox/z.jpg").write_text("a picture once")
    original = rc.Gallery.search

    def slow_at_first(gallery, image, **options):
        time.sleep(0.3 * isinstance(image, io.BytesIO))
        return original(gallery, image, **options)

    monkeypatch.setattr(rc.Gallery, "search", slow_at_first)
    result = search("album", "inbox", "q.png", "--json")
    expected = {"inbox/0.zip/q.png": "sub/d.png"} | {f"inbox/{name}": name for name in NAMES}
    assert [*firsts(result).items()] == [*expected.items(), ("inbox/z.jpg", None), ("q.png", "sub/d.png")]
    assert (result.exit_code, result.stderr) == (1, f"Skipped: inbox{os.sep}notes.txt is not a picture.\n")
    assert lines(result)[-2]["error"].startswith(f"inbox{os.sep}z.jpg is not a picture")
    assert firsts(search("album", "inbox/0.zip/q.png", "--json")) == {"inbox/0.zip/q.png": "sub/d.png"}


@pytest.mark.slow
def test_many_queries_show_progress(monkeypatch):
    totals = []
    monkeypatch.setattr("tqdm.tqdm", lambda **options: (totals.append(options), tqdm(**options))[1])
    search("album", "album/sub")
    assert (totals[-1]["desc"], totals[-1]["total"]) == ("Searching", 3)


@posix_only
@pytest.mark.parametrize("gallery", ["album", "album.rnn", "alias"])
def test_a_query_inside_the_gallery_does_not_answer_with_itself(gallery):
    shutil.copy("q.png", "album/sub/q.png")
    Path("album/favourite.png").symlink_to("sub/q.png")
    Path("alias").symlink_to("album")
    Path("link.png").symlink_to("album/sub/q.png")
    run("index", "album", "album.rnn")
    queries = ["album/sub/q.png", "alias/sub/../sub/q.png", "link.png", "album/favourite.png"]
    assert firsts(search(gallery, *queries, "--json")) == dict.fromkeys(queries, "sub/d.png")


@pytest.mark.slow
def test_a_gallery_searched_with_itself_gives_its_duplicates():
    Path("album/z.zip").write_bytes(zipped({"a.png": Path("album/a.png").read_bytes()}))
    answers = lines(search("album", "album", "--json"))
    assert {Path(line["query"]): line["matches"][0]["name"] for line in answers if line["confident"]} == {
        Path("album/a.png"): "z.zip/a.png",
        Path("album/z.zip/a.png"): "a.png",
    }


@pytest.mark.parametrize("gallery", ["album", "album.rnn"])
def test_exclude(gallery):
    run("index", "album", "album.rnn")
    [line] = lines(
        search(
            gallery,
            "q.png",
            "--json",
            "--exclude",
            "sub" if gallery == "album.rnn" else "./album/sub",
            "--exclude",
            "B.*",
        )
    )
    assert sorted(match["name"] for match in line["matches"]) == ["a.png", "c.png"]


@linux_only
@pytest.mark.parametrize("gallery", ["album", "album.rnn"])
def test_a_name_that_is_not_utf8_leads_back_to_its_file(gallery):
    name, query = os.fsdecode(b"caf\xe9\x1b\n.png"), os.fsdecode(b"\xff.png")
    Path("album/sub/d.png").rename(f"album/{name}")
    Path(f"album/{query}").write_text("broken")
    Path("q.png").rename(query)
    run("index", "album", "album.rnn")
    assert firsts(search(gallery, query, "--json")) == {query: name}
    result = search(gallery, query, "--figure", "out.png")
    assert result.stdout.startswith("\ufffd.png: the original is caf\ufffd\ufffd\ufffd.png")
    assert result.stderr.startswith("Skipped: \ufffd.png is not")


@posix_only
@pytest.mark.parametrize("link", [os.link, os.symlink])
@pytest.mark.parametrize("gallery", ["album", "album.rnn"])
@pytest.mark.parametrize("victim", ["q.png", "map.png", "album/a.png", "inbox/q.png", "linked.png"])
def test_the_figure_overwrites_no_input_under_any_name(victim, gallery, link):
    Path("inbox").mkdir()
    for name in ("map.png", "inbox/q.png", "linked.png"):
        shutil.copy("q.png", name)
    Path("album/link.png").symlink_to("../linked.png")
    run("index", "album", "album.rnn")
    link(victim, "out.png")
    before = Path(victim).read_bytes()
    result = search(gallery, "q.png", "inbox", "--certainty", "map.png", "--figure", "out.png")
    assert (result.exit_code, Path(victim).read_bytes()) == (2, before)


def test_the_figure_spares_a_picture_that_a_saved_gallery_does_not_know_yet():
    run("index", "album", "album.rnn")
    shutil.copy("q.png", "album/new.png")
    assert search("album.rnn", "q.png", "--figure", "album/new.png").exit_code == 2


def test_the_figure_may_replace_an_earlier_figure():
    assert [search("album", "q.png", "--figure", "out.png").exit_code for _ in range(2)] == [0, 0]
