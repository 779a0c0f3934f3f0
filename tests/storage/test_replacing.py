"""Neither a save that fails, nor what happens to a file after it was loaded, loses data."""

import errno
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import robust_core as rc
from robust_core.storage.replacing import replacing
from tests.platforms import posix_only

OLD, NEW = rc.ExactIndex(np.eye(4)), rc.ExactIndex(np.eye(9))

OVERWRITING = """
import shutil, sys
import numpy as np
import robust_core as rc

path, other = sys.argv[1:]
rc.ExactIndex(np.arange(40_000_000).reshape(-1, 1000).astype(np.uint8)).save(path)
index = rc.load(path)
with open(path, "wb") as file:
    index.save(file)
again = rc.load(path)
shutil.copyfile(other, path)
assert again.query(index.data[-1], n_neighbors=1).distances == 0 and len(again) == 40_000
"""


def test_a_full_disk_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    OLD.save(path := tmp_path / "index")
    old = path.read_bytes()
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(OSError, match=r"No space left.*index"):
        NEW.save(path)
    assert path.read_bytes() == old and list(tmp_path.iterdir()) == [path]


@pytest.mark.slow
def test_a_killed_save_leaves_the_old_file_whole_and_the_next_clears_up(tmp_path):
    OLD.save(path := tmp_path / "index[1]")
    (mine := tmp_path / ".index[1].mine.partial").touch()
    dying = "import os, sys, robust_core; os.fsync = lambda _: os._exit(9)"
    dying += "; robust_core.ExactIndex([[1]]).save(sys.argv[1])"
    assert subprocess.run([sys.executable, "-c", dying, path], check=False).returncode == 9
    assert len(rc.load(path)) == 4 and len(list(tmp_path.iterdir())) == 3
    NEW.save(path)
    assert set(tmp_path.iterdir()) == {path, mine}


def test_a_save_that_is_still_running_keeps_its_partial_file(tmp_path):
    with replacing(path := tmp_path / "index") as file:
        OLD.save(path)
        NEW.save(file)
    assert len(rc.load(path)) == 9 and list(tmp_path.iterdir()) == [path]


@posix_only
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with ThreadPoolExecutor(1) as pool:
        received = pool.submit(pipe.read_bytes)
        NEW.save(pipe)
    assert pipe.is_fifo() and len(rc.load(received.result())) == 9


@pytest.mark.slow
def test_a_large_file_may_be_written_over_once_it_is_loaded(tmp_path):
    OLD.save(other := tmp_path / "other")
    command = [sys.executable, "-c", OVERWRITING, tmp_path / "large", other]
    finished = subprocess.run(command, capture_output=True, text=True, check=False)
    assert finished.returncode == 0, finished.stderr
