"""The package as a whole: its version is right, and importing it is light."""

import importlib.metadata
import subprocess
import sys

import pytest

import robust_core

IMPORT = """
import sys
import robust_core.cli

assert "numpy" not in sys.modules, "the command loaded more than it needs"
import robust_core.cli._index

assert not {"numba", "cv2"} & set(sys.modules), "an update with nothing to do would be slow"
assert robust_core.teaching.occluders, "a released program may rely on subpackages being loaded"
from numba.extending import is_jitted

modules = [module for name, module in sys.modules.items() if name.startswith("robust_core")]
kernels = [value for module in modules for value in vars(module).values() if is_jitted(value)]
assert kernels and not any(kernel.signatures for kernel in kernels), "a kernel was compiled or loaded"
assert not {"streamlit", "plotly", "sklearn", "pandas"} & set(sys.modules), "an optional library was imported"
"""


def test_the_version_is_the_installed_one():
    assert robust_core.__version__ == importlib.metadata.version("robust-nn")


def test_public_names_exist():
    assert set(robust_core.__all__) <= set(dir(robust_core))


@pytest.mark.slow
def test_importing_compiles_nothing_and_leaves_the_app_out():
    finished = subprocess.run([sys.executable, "-c", IMPORT], capture_output=True, text=True, check=False)
    assert finished.returncode == 0, finished.stderr
