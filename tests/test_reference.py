"""The docstrings that make up the reference are complete, and their examples run as they stand."""

import dataclasses
import doctest
import importlib
import inspect
import pkgutil
from contextlib import chdir

import pytest
from griffe import Docstring

import robust_core as rc
from robust_core.sklearn import RobustNeighborsTransformer

PUBLIC = {name: getattr(rc, name) for name in rc.__all__} | {
    "RobustNeighborsTransformer": RobustNeighborsTransformer
}


def is_ours(value):
    return (getattr(value, "__module__", None) or "").startswith("robust_core")


def is_built_by_users(kind):
    """Results and errors are only ever received, so they need no example of their own."""
    return not dataclasses.is_dataclass(kind) and not issubclass(kind, (Exception, tuple))


def public_callables():
    for name, value in PUBLIC.items():
        if inspect.isfunction(value) or (inspect.isclass(value) and is_built_by_users(value)):
            yield pytest.param(value, id=name)
        if inspect.isclass(value):
            for method_name, method in inspect.getmembers(value, inspect.isroutine):
                if is_ours(method) and not method_name.startswith("_"):
                    yield pytest.param(method, id=f"{name}.{method_name}")


def docstrings_with_examples():
    for module in pkgutil.walk_packages(rc.__path__, "robust_core."):
        if not module.name.endswith("__main__"):
            found = doctest.DocTestFinder().find(importlib.import_module(module.name), globs={})
            yield from (pytest.param(each, id=each.name) for each in found if each.examples)


def listed_under(section, value):
    """Return the names that a docstring describes in a section."""
    parts = Docstring(inspect.getdoc(value) or "").parse("numpy", warnings=False)
    entries = [entry for part in parts if part.kind.value == section for entry in part.value]
    return {name.strip(" *") for entry in entries if entry.description for name in entry.name.split(",")}


@pytest.mark.parametrize("function", list(public_callables()))
def test_a_public_function_has_its_parameters_and_an_example(function):
    assert listed_under("parameters", function) == set(inspect.signature(function).parameters) - {"self"}
    assert ">>> " in inspect.getdoc(function)


@pytest.mark.parametrize("function", list(public_callables()))
def test_a_public_function_says_what_it_returns(function):
    returned = inspect.signature(function).return_annotation
    assert inspect.isclass(function) or inspect.formatannotation(returned).strip("'") not in ("Any", "_empty")


@pytest.mark.parametrize("name", [name for name, value in PUBLIC.items() if dataclasses.is_dataclass(value)])
def test_a_result_describes_its_fields(name):
    fields = {field.name for field in dataclasses.fields(PUBLIC[name]) if not field.name.startswith("_")}
    assert fields - listed_under("attributes", PUBLIC[name]) == set()


@pytest.mark.parametrize("docstring", list(docstrings_with_examples()))
def test_an_example_runs_with_only_what_it_imports(docstring, tmp_path):
    with chdir(tmp_path):
        assert doctest.DocTestRunner().run(docstring).failed == 0
