"""Code that was copied from "Show the code" keeps working, and new snippets use no private names."""

import ast
import pkgutil
import re

import numpy as np
import pytest

import robust_core as rc
from robust_core._support.locations import app_folder
from robust_core.teaching import guarantees
from robust_core.teaching.sampling import Sampler
from tests.released import snippets, surface
from tests.released.test_surface import accepts

_SMALLER = {
    '"tiles"': '"faces"',
    "picture(2500)": "picture(25)",
    ", 10000, ": ", 20, ",
    "[100_000]": "[100]",
    "THEOREMS:": "THEOREMS[:1]:",
    "n_queries=50": "n_queries=2",
}
"""The largest experiments run on less data, to save time."""


@pytest.mark.parametrize("version", snippets.RECORDS)
def test_names_and_signatures(version):
    for path, before in snippets.RECORDS[version]["names"].items():
        owner = path.rpartition(".")[0]
        if ":" in owner and before is None:  # A dataclass's field is no attribute of the class itself.
            assert path in dict(surface.members(owner, pkgutil.resolve_name(owner)))
        else:
            _, now = next(surface.members(path, pkgutil.resolve_name(path)))
            assert before is None or accepts(now, before), path


@pytest.mark.slow
@pytest.mark.parametrize("link", snippets.RELEASED)
def test_a_released_snippet_runs(link, capsys):
    code = snippets.RELEASED[link]
    for large, small in _SMALLER.items():
        code = code.replace(large, small)
    exec(code, variables := {})
    assert capsys.readouterr().out
    assert snippets.private_uses(code, variables) == []


def texts_in_pages():
    """Yield every string in the pages' source. An f-string comes in pieces."""
    for path in (app_folder() / "pages").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                yield node.value


def test_no_page_writes_a_private_name_into_a_snippet():
    """This covers every branch. The page tests also check the attributes and arguments of what they run."""
    text, uses = "\n".join(texts_in_pages()), []
    for module, names in re.findall(r"from (robust_core\S*) import (.*)", text):
        for name, _, alias in (each.partition(" as ") for each in names.split(", ")):
            uses.append((module, name))
            if f"{module}:{name}" not in snippets.PINNED:  # It is a module, or it fails below.
                uses += [
                    (f"{module}.{name}", each) for each in re.findall(rf"\b{alias or name}\.(\w+)", text)
                ]
    uses += [("robust_core", name) for name in re.findall(r"\brc\.(\w+)", text)]
    assert ("robust_core.images.certainty", "painted") in uses and "import robust_core." not in text
    assert [use for use in uses if not snippets.may_import(*use)] == []


@pytest.mark.parametrize(
    ("line", "use"),
    [
        ("from robust_core.teaching.pen import cover_over", "cover_over"),
        ("from robust_core.teaching import grades", "grades"),
        ("rc.teaching", "rc.teaching"),
        ("guarantees.promised", "guarantees.promised"),
        ("guarantees.on_recordings('section 3', delta=0.3)", "on_recordings(delta)"),
        ("guarantees.on_recordings('section 3', 0, 0.3)", "on_recordings(0.3)"),
        ("sampler.buckets", "sampler.buckets"),
        ("gallery._rows", "gallery._rows"),
    ],
)
def test_a_private_use_is_noticed(line, use):
    variables = {
        "rc": rc,
        "guarantees": guarantees,
        "sampler": Sampler(np.zeros((2, 1)), np.zeros(2, bool), 1),
        "gallery": rc.Gallery(["a"], np.zeros((1, 2, 2), np.uint8)),
    }
    assert snippets.private_uses(line, variables) == [use]
