"""Trouble with the cache of machine code costs a compilation, and nothing else."""

import errno
import importlib.util
import sys

import numba
import pytest

from robust_core._support.compiling import kernel

SOURCE = """
from robust_core._support.compiling import kernel

@kernel
def double(value):
    return 2 * value
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Return a function that calls a kernel as a new process would, and tells whether it was cached."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    (path := tmp_path / "doubling.py").write_text(SOURCE)

    def run(value=21):
        spec = importlib.util.spec_from_file_location("doubling", path)
        monkeypatch.setitem(sys.modules, "doubling", module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        assert module.double(value) == 2 * value
        return bool(module.double.stats.cache_hits)

    return run


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[: len(data) // 2], lambda data: data[:99] + bytes(300) + data[399:]],
    ids=["emptied", "cut short", "altered"],
)
def test_a_damaged_file_is_a_miss_and_is_written_again(run, tmp_path, ending, damage):
    assert [run(), run()] == [False, True]
    [file] = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(damage(file.read_bytes()))
    assert [run(), run()] == [False, True]


def test_the_code_for_other_types_is_never_run(run, tmp_path):
    run(21), run(0.25)
    first, second = tmp_path.rglob("*.nbc")
    first.write_bytes(second.read_bytes())
    assert sorted([run(21), run(0.25)]) == [False, True]


def test_a_full_disk_is_a_miss(run, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.replace", full)
    assert [run(), run()] == [False, False]


def test_kernels_compile_where_there_is_no_folder_for_a_cache():
    def double(value):
        return 2 * value

    double.__code__ = double.__code__.replace(co_filename="/nowhere/at/all.py")
    assert kernel(double)(21) == 42
