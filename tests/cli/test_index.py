"""The ``robust-nn index`` command."""

import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import robust_core as rc
from tests.cli.conftest import NAMES, lines, run, search
from tests.images.files.writers import zipped


@pytest.mark.parametrize("out", ["album.rnn", "album/saved.rnn", "album/[saved]"])
def test_it_says_what_it_did(out):
    out = str(Path(out))
    assert run("index", "album", out).stderr == f"Saved 6 pictures in {out}.\n"
    written = Path(out).stat().st_mtime_ns
    assert run("index", "album", out).stderr == f"Nothing has changed: {out} holds 6 pictures.\n"
    assert Path(out).stat().st_mtime_ns == written
    shutil.copy("q.png", "album/a.png")
    Path("album/b.png").rename("album/sub/b.png")
    Path("album/c.png").unlink()
    said = run("index", "album", out).stderr
    assert said == f"Saved 5 pictures in {out}: 1 added, 1 changed, 2 removed, 3 kept.\n"
    assert rc.load(out).names == ("a.png", "sub/b.png", *NAMES[3:])


@pytest.mark.parametrize("source", ["album", "album.zip", "box"])
def test_a_match_that_is_gone_is_named_with_the_command_that_mends_it(source):
    def pack():
        Path("box").mkdir(exist_ok=True)
        for name in ("album.zip", "box/album.zip"):
            Path(name).write_bytes(
                zipped({file.name: file.read_bytes() for file in Path("album").rglob("*.png")})
            )

    pack()
    run("index", source, "my album.rnn", "--exclude", "b.*")
    assert search("my album.rnn", "q.png").stderr == ""
    Path("album/sub/d.png").rename("album/moved.png")
    shutil.copy("album/c.png", "album/a.png")
    pack()
    result = search("my album.rnn", "q.png", "q.png", "--json")
    gone, changed, advice = result.stderr.splitlines()
    assert (result.exit_code, len(lines(result))) == (0, 2)
    assert "d.png is no longer in" in gone and "a.png has changed" in changed
    assert "1 added, 1 changed, 1 removed" in run(*shlex.split(advice.partition("robust-nn ")[2])).stderr
    assert search("my album.rnn", "q.png").stderr == ""


def test_a_folder_that_is_gone_or_empty_leaves_the_saved_gallery_alone():
    run("index", "album", "album.rnn")
    before = Path("album.rnn").read_bytes()
    Path("album").rename("moved")
    assert "robust-nn index NEW_PLACE album.rnn" in search("album.rnn", "q.png").stderr
    assert run("index", "album", "album.rnn").exit_code == 2
    Path("album").mkdir()
    assert run("index", "album", "album.rnn").exit_code == 2
    assert Path("album.rnn").read_bytes() == before
    assert "0 added, 0 changed, 0 removed, 6 kept" in run("index", "moved", "album.rnn").stderr
    assert search("album.rnn", "q.png").stderr == ""


@pytest.mark.slow
def test_a_killed_update_leaves_the_old_file_whole():
    run("index", "album", "album.rnn")
    before = Path("album.rnn").read_bytes()
    shutil.copy("q.png", "album")
    dying = "import os; os.fsync = lambda file: os._exit(9); from robust_core.cli import main; main()"
    assert subprocess.run([sys.executable, "-c", dying, "index", "album", "album.rnn"]).returncode == 9
    assert Path("album.rnn").read_bytes() == before
    assert "1 added" in run("index", "album", "album.rnn").stderr


def test_a_damaged_gallery_is_made_anew():
    run("index", "album", "album.rnn")
    Path("album.rnn").write_bytes(Path("album.rnn").read_bytes()[:-9])
    assert "is cut short" in run("index", "album", "album.rnn").stderr
    assert rc.load("album.rnn").names == tuple(NAMES)


@pytest.mark.parametrize(
    ("source", "out", "status"),
    [("album", "album/a.png", 2), ("album", "rows.rnn", 2), ("old.rnn", "old.rnn", 0)],
)
def test_it_overwrites_no_input_and_nothing_but_a_gallery(source, out, status):
    rc.ExactIndex([[1, 2]]).save("rows.rnn")
    shutil.copy(Path(__file__).parents[1] / "saved_files" / "v1-gallery.rnn", "old.rnn")
    before = Path(out).read_bytes()
    assert (run("index", source, out).exit_code, Path(out).read_bytes()) == (status, before)
