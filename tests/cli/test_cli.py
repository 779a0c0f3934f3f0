"""The ``robust-nn search`` command."""

import json
import os
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

import robust_core as rc
from robust_core.cli import main
from robust_core.images.datasets import faces, photograph
from robust_core.images.drawing import BLUE
from tests.cli.conftest import NAMES, lines, search


@pytest.mark.slow
def test_json_has_one_line_for_each_query_in_order():
    Path("ü.png").write_bytes(Path("album/sub/ü.png").read_bytes())
    result = search("album", "q.png", "ü.png", "--json", "--ignore", "30%")
    covered, intact = lines(result)
    assert result.exit_code == 0
    assert (covered["query"], covered["ignored"], covered["confident"]) == ("q.png", 0.3, True)
    expected = rc.Gallery.from_path("album").search("q.png", 0.3).matches
    assert [(match["name"], match["distance"]) for match in covered["matches"]] == [
        (match.name, match.distance) for match in expected
    ]
    assert [line["matches"][0]["name"] for line in (covered, intact)] == ["sub/d.png", "sub/ü.png"]


def test_text_names_the_query_and_its_original():
    result = search("album", "q.png")
    assert result.exit_code == 0
    assert result.stdout.startswith("q.png")
    assert "sub/d.png" in result.stdout.splitlines()[0]


def test_a_bundled_gallery_by_name():
    assert lines(search("faces", "q.png", "--json"))[0]["matches"][0]["name"] == "s4/1"


@pytest.mark.parametrize(("top", "count"), [("1", 1), ("3", 3), ("99", len(NAMES))])
def test_top(top, count):
    assert len(lines(search("album", "q.png", "--json", "--top", top))[0]["matches"]) == count


@pytest.mark.parametrize(("ignore", "ignored_share"), [("0", 0), ("0.4", 0.4), ("40%", 0.4), ("57%", 0.57)])
def test_ignore(ignore, ignored_share):
    (line,) = lines(search("album", "q.png", "--json", "--ignore", ignore))
    assert line["ignored"] == pytest.approx(ignored_share)
    assert (line["matches"][0]["distance"] == 0) == (ignored_share > 0)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("empty.png", "empty"),
        ("cut.png", "cut short"),
        ("text.png", "not a picture"),
        ("no.png", "not exist"),
        ("bare", "no picture"),
    ],
)
def test_a_bad_query_does_not_stop_the_others(name, cause):
    Path("empty.png").touch()
    Path("bare").mkdir()
    Path("cut.png").write_bytes(Path("q.png").read_bytes()[:900])
    Path("text.png").write_text("These are only words.")
    result = search("album", "q.png", name, "q.png", "--json")
    first, failed, last = lines(result)
    assert result.exit_code == 1
    assert first["matches"] == last["matches"]
    assert failed["query"] == name
    assert failed["error"].startswith(name)
    assert cause in failed["error"].removeprefix(name)

    result = search("album", name, "q.png")
    assert result.exit_code == 1
    assert failed["error"] in result.stderr
    assert "sub/d.png" in result.stdout


def test_skipped_files_go_to_stderr():
    Path("album/broken.jpg").write_bytes(b"\xff\xd8\xff")
    result = search("album", "q.png", "--json")
    assert (result.exit_code, len(lines(result))) == (0, 1)
    assert "broken.jpg" in result.stderr


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["png", "JPG", "webp"])
def test_figure_has_a_row_for_each_answer(suffix):
    assert search("album", "q.png", "--figure", f"one.{suffix}").exit_code == 0
    assert search("album", "q.png", "no.png", "q.png", "--figure", f"two.{suffix}").exit_code == 1
    with Image.open(f"one.{suffix}") as one, Image.open(f"two.{suffix}") as two:
        assert two.size == (one.width, pytest.approx(2 * one.height, rel=0.1))


def test_the_label_is_the_sub_folder_and_without_a_copy_it_is_a_resemblance():
    Image.fromarray(faces()[1][34, ..., 0]).save("another.png")
    answers = lines(search("album", "q.png", "another.png", "--json"))
    assert [(each["label"], each["confident"]) for each in answers] == [("sub", True), ("sub", False)]
    assert "not in here, it seems; it looks most like sub." in search("album", "another.png").stdout


@pytest.mark.slow
@pytest.mark.parametrize(("row", "verdict"), [(30, "copy"), (99, "none")])
def test_the_figure_outlines_only_what_the_verdict_claims(row, verdict):
    Image.fromarray(faces()[1][row, ..., 0]).rotate(20).save("tilted.png")
    [line] = lines(search("album", "tilted.png", "--json", "--figure", "found.png"))
    assert (line["verdict"], line["confident"]) == (verdict, verdict == "copy")
    assert (np.asarray(Image.open("found.png")) == BLUE).all(axis=-1).any() == line["confident"]


def test_figure_never_overwrites_a_gallery_picture():
    original = Path("album/a.png").read_bytes()
    assert search("album", "q.png", "--figure", "album/a.png").exit_code == 2
    assert Path("album/a.png").read_bytes() == original


@pytest.mark.parametrize(
    ("arguments", "culprit"),
    [
        ("album", "QUERY"),
        ("nowhere q.png", "nowhere"),
        ("album q.png --top 0", "--top"),
        ("album q.png --ignore 100%", "--ignore"),
        ("album q.png --ignore 30", "--ignore"),
        ("album q.png --ignore lots", "--ignore"),
        ("album q.png --figure out.txt", "out.txt"),
        ("album q.png --figure nowhere/out.png", "nowhere"),
        ("album q.png --figure q.png", "overwrite"),
    ],
)
def test_wrong_usage(arguments, culprit):
    result = search(*arguments.split(), "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert culprit in result.stderr.splitlines()[-1]


@pytest.mark.parametrize(("flags", "address"), [([], "127.0.0.1"), (["--classroom"], "0.0.0.0")])
def test_only_the_classroom_flag_opens_the_app_to_the_network(flags, address, monkeypatch):
    monkeypatch.setattr("runpy.run_module", lambda *arguments, **options: None)
    monkeypatch.setattr("socket.gethostbyname_ex", lambda name: (name, [], ["127.0.1.1"]))
    monkeypatch.setattr("sys.argv", [])
    monkeypatch.setattr("signal.signal", lambda number, handler: None)
    monkeypatch.setenv("ROBUST_NN_CLASSROOM", "")
    assert CliRunner().invoke(main, flags).exit_code == 0
    assert {f"--server.address={address}", "--browser.gatherUsageStats=false"} <= set(sys.argv)
    assert bool(os.environ["ROBUST_NN_CLASSROOM"]) == ("--server.allowedHosts=*" in sys.argv) == bool(flags)


@pytest.mark.slow
def test_lighting_and_alignment_are_tried_unasked_named_and_can_be_turned_off(tmp_path):
    def search(picture, *flags):
        picture.save(tmp_path / "query.png")
        arguments = ["search", "faces", str(tmp_path / "query.png"), *flags]
        return CliRunner().invoke(main, arguments).stdout

    face = rc.Gallery.bundled("faces").picture(42)
    turned = face.rotate(180)
    line = json.loads(search(turned, "--json"))
    assert (line["matches"][0]["name"], line["confident"], line["remedy"]) == ("s5/3", True, "alignment")
    assert (line["alignment"]["quarter_turns"], line["alignment"]["mirrored"]) == (2, False)
    np.testing.assert_allclose(line["alignment"]["corners"], [[1, 1], [0, 1], [0, 0], [1, 0]], atol=0.01)
    assert "remedy" not in json.loads(search(turned, "--json", "--align"))
    assert "not in here" in search(turned, "--no-align")

    dark = face.point(lambda shade: shade // 3)
    line = json.loads(search(dark, "--json", "--lighting"))
    assert (line["matches"][0]["name"], line["lighting"]) == ("s5/3", True)
    assert "lighting" not in json.loads(search(dark, "--json", "--no-lighting"))


@pytest.mark.slow
def test_a_collage_names_each_original():
    photos = {name: photograph(name).resize((320, 240)) for name in ("astronaut", "coffee")}
    for name, photo in photos.items():
        photo.save(f"album/{name}.png")
    Image.fromarray(np.hstack(list(photos.values()))).save("collage.png")
    collage, plain = lines(search("album", "collage.png", "q.png", "--json"))
    lefts = {each["name"]: each["alignment"]["corners"][0][0] for each in collage["originals"]}
    assert lefts == pytest.approx({"astronaut.png": 0, "coffee.png": -1}, abs=0.05)
    assert plain["originals"] == [{"name": "sub/d.png", "alignment": None}]
    assert f"also holds a copy of {collage['originals'][1]['name']}." in search("album", "collage.png").stdout
