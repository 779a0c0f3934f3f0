"""Full disks and pipes."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import robust_core as rc
from tests.cli.conftest import lines, search
from tests.platforms import linux_only

pytestmark = linux_only


def command(*arguments, **streams):
    environment = os.environ | {"PYTHONPATH": str(Path(rc.__file__).parents[1]), "PYTHONUNBUFFERED": ""}
    streams.setdefault("stderr", subprocess.PIPE)
    return subprocess.run([sys.executable, "-m", "robust_core", *arguments], env=environment, **streams)


@pytest.mark.slow
@pytest.mark.parametrize("arguments", ["--help", "--version", "index --help", "search album q.png"])
def test_output_to_a_full_disk_is_one_line(arguments):
    with Path("/dev/full").open("wb") as full:
        done = command(*arguments.split(), stdout=full)
    assert done.returncode == 1
    assert done.stderr == b"Error: The output could not be written (No space left on device).\n"


@pytest.mark.slow
def test_a_full_stderr_is_a_plain_failure():
    with Path("/dev/full").open("wb") as full:
        assert command("index", "album", "album.rnn", stderr=full).returncode == 1


@pytest.mark.slow
def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as pipe:
        assert command("search", "album", "q.png", stdout=pipe).stderr == b""


@pytest.mark.parametrize("name", ["old.png", "old.JPG", "old.webp", "old.pdf"])
def test_a_figure_that_does_not_fit_leaves_the_old_one(name):
    import resource

    assert search("album", "q.png", "--figure", name).exit_code == 0
    old, limits = Path(name).read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(old) - 100, limits[1]))
    try:
        result = search("album", "q.png", "--figure", name)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (result.exit_code, result.stderr) == (1, f"Error: {name} could not be written (File too large).\n")
    assert Path(name).read_bytes() == old
    assert not list(Path().glob(".*"))


def piped(data):
    reader, writer = os.pipe()
    os.write(writer, data)
    os.close(writer)
    return os.fdopen(reader, "rb")


def test_a_query_may_be_a_pipe():
    with piped(Path("q.png").read_bytes()) as pipe:
        path = f"/dev/fd/{pipe.fileno()}"
        first, second = lines(search("album", path, path, "--json", "--figure", "found.png"))
    assert (first["query"], first["matches"][0]["name"]) == (path, "sub/d.png")
    assert "is a pipe or stream that is empty" in second["error"]
    assert Path("found.png").exists()


def test_a_saved_file_may_be_loaded_from_a_pipe(pictures):
    rc.Gallery(["a"], pictures[:1, :4, :4]).save("small.rnn")
    with piped(Path("small.rnn").read_bytes()) as pipe:
        assert rc.load(pipe).names == ("a",)
    with pytest.raises(rc.SavedFileError, match="is a closed file"):
        rc.load(pipe)
