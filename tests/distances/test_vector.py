"""The vector instructions agree with NumPy, on this processor and when compiled for older ones."""

import os
import platform
import subprocess
import sys

import llvmlite.binding as llvm
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from robust_core.distances import shuffles
from robust_core.distances.bounds import next_within
from robust_core.distances.selection import lowest_first, nth_lowest, partition
from robust_core.indexes.quantized._scores import add_scores

SETS = {"none": "", "ssse3": "+ssse3", "avx2": "+ssse3,+avx,+avx2"}


@pytest.mark.parametrize("n_runs", [0, 4, 60, 1024])
def test_tables_are_summed_over_codes(n_runs):
    random = np.random.default_rng(n_runs)
    codes = random.integers(16, size=(5, n_runs, 64), dtype=np.uint8)
    tables = random.integers(shuffles.LARGEST_ENTRY + 1, size=(n_runs, 16), dtype=np.uint8)
    tables[:, codes[3, :, 9][:1]], codes[3, :, 9] = shuffles.LARGEST_ENTRY, codes[3, :, 9][:1]
    scores, lowest = random.integers(99, size=(5, 64), dtype=np.uint16), np.zeros(5, np.uint16)
    expected, chosen = scores.astype(int), np.array([3, 0, 4])
    expected[chosen] += tables[np.arange(n_runs)[:, None], codes[chosen]].sum(axis=1, dtype=int)
    add_scores(codes[:, ::2] | codes[:, 1::2] << 4, chosen, tables, 0, scores.ravel(), lowest)
    assert_array_equal(scores, expected)
    assert_array_equal(lowest[chosen], expected[chosen].min(axis=1))


@pytest.mark.parametrize("power", [1, 2])
def test_capped_gaps_are_summed(power):
    """The row is 256 + 64 + 16 columns wide, so that each vector width is used once."""
    code, low, high, beyond, caps = np.random.default_rng(0).integers(256, size=(5, 256 + 64 + 16))
    low, high = np.minimum(low, high), np.maximum(low, high)
    gaps = np.maximum(np.maximum(low - code, code - high), 0)
    total = float((np.minimum(gaps + beyond * (gaps > 0), caps) ** power).sum())
    arguments = np.uint8([code]), np.array([0]), 0, np.uint8([low, high, beyond]), np.uint8(caps), power == 2
    assert [next_within(*arguments, limit) for limit in (total - 1, total)] == [1, 0]


@pytest.mark.parametrize("highest", [1, 300, 0xFFFF])
@pytest.mark.parametrize("n", [1, 17, 640])
def test_the_lowest_are_selected(n, highest):
    values = np.random.default_rng(n).integers(highest + 1, size=640).astype(np.uint16)
    assert nth_lowest(values, n) == np.sort(values)[n - 1]
    assert_array_equal(lowest_first(values, n), np.argsort(values, kind="stable")[:n])
    partition(floats := values.astype(float), n - 1)
    assert floats[:n].max() == floats[n - 1] == floats[n - 1 :].min() == np.sort(values)[n - 1]


@pytest.mark.slow
@pytest.mark.parametrize("name", SETS)
def test_the_same_tests_pass_with_fewer_instruction_sets(name, tmp_path):
    if SETS[name] and not llvm.get_host_cpu_features().get(name):
        pytest.skip(f"{platform.machine()} here has no {name}")
    settings = {
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CPU_FEATURES": SETS[name],
        "NUMBA_CACHE_DIR": str(tmp_path),
    }
    command = [sys.executable, "-m", "pytest", __file__, "-m", "not slow", "-p", "no:cacheprovider"]
    finished = subprocess.run(command, env=os.environ | settings, capture_output=True, text=True, check=False)
    assert finished.returncode == 0, finished.stdout


def test_each_processor_gets_its_widest_shuffle():
    x86 = [shuffles.shuffle_for("x86_64-linux", features) for features in (*SETS.values(), "-avx2,+avx512bw")]
    assert [vector_width for _, vector_width in x86] == [16, 16, 32, 64] and x86[0][0] is None
    assert "neon" in shuffles.shuffle_for("arm64-apple-darwin", "")[0]
