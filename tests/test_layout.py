"""The shape of the imports. `make lint` checks the layers."""

from graphlib import TopologicalSorter

import grimp
import pytest


@pytest.fixture(scope="module")
def imports():
    """What each module imports, also inside functions and for types alone."""
    graph = grimp.build_graph("robust_core", "pages.ui", cache_dir=None)
    return {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}


def test_no_modules_import_each_other(imports):
    order = list(TopologicalSorter(imports).static_order())  # raises CycleError, which names the cycle
    assert order.index("robust_core.images.gallery") < order.index("robust_core.cli")


def test_no_package_reaches_into_the_underscored_modules_of_another(imports):
    trespasses = [
        (module, imported)
        for module in imports
        for imported in imports[module]
        if "._" in imported.replace("._support", "")
        and not f"{module}.".startswith(imported.partition("._")[0] + ".")
    ]
    assert trespasses == []
