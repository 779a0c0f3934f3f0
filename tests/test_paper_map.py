"""Every test and function that docs/paper.md names exists."""

import importlib
import re
from pathlib import Path

import pytest

TESTS = Path(__file__).parent
PAGE = (TESTS.parent / "docs" / "paper.md").read_text(encoding="utf-8")
NAMES = set(re.findall(r"`([\w./:]+)`", PAGE)) - {"p", "robust_core", "robust_core/"}
TEST_NAMES = {name for name in NAMES if name.startswith("test_")}


def test_the_named_tests_exist():
    sources = "\n".join(path.read_text(encoding="utf-8") for path in TESTS.rglob("test_*.py"))
    assert TEST_NAMES
    assert not TEST_NAMES - set(re.findall(r"^def (test_\w+)", sources, re.MULTILINE))


@pytest.mark.parametrize("name", sorted(NAMES - TEST_NAMES))
def test_the_named_code_exists(name):
    path, _, dotted = name.rpartition(":")
    owner = importlib.import_module(f"robust_core/{path}".removesuffix(".py").strip("/").replace("/", "."))
    *parents, last = dotted.split(".")
    for parent in parents:
        owner = getattr(owner, parent)
    assert hasattr(owner, last) or last in getattr(owner, "__dataclass_fields__", ())
