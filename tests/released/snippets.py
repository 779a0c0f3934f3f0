"""What code under "Show the code" may use: the public names, and those that released snippets have used.

A record in ``shown_code/`` was made by running that release's app. Under "snippets" it has the text that some
links showed. Under "names" it has the signatures of what that text uses from outside ``robust_core.__all__``,
in the form of `surface.members`. A record is never made again, and new snippets use no further private names.
"""

import ast
import inspect
import json
import pkgutil
from pathlib import Path

import robust_core as rc


def _read(pattern):
    paths = sorted(Path(__file__).parent.glob(pattern))
    return {path.stem: json.loads(path.read_text(encoding="utf-8")) for path in paths}


def _attributes(code):
    """Return each ``variable.attribute`` in some code, as a pair of names."""
    nodes = (node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Attribute))
    return {(node.value.id, node.attr) for node in nodes if isinstance(node.value, ast.Name)}


RECORDS = _read("shown_code/*.json")
RELEASED = {
    f"{version} {link}": "\n".join(lines)
    for version, record in RECORDS.items()
    for link, lines in record["snippets"].items()
}
PINNED = {
    name: parameters
    for record in (*_read("*.json").values(), *RECORDS.values())
    for name, parameters in record["names"].items()
}
_RELEASED_ATTRIBUTES = set().union(*map(_attributes, RELEASED.values()))


def may_import(module, name):
    """Tell whether a snippet may take this name, or this submodule, from a module of the package."""
    if module == "robust_core" and name in rc.__all__:
        return True
    return f"{module}:{name}" in PINNED or any(each.startswith(f"{module}.{name}:") for each in PINNED)


def private_uses(code, variables):
    """Return what a snippet uses that is neither public nor pinned. ``variables`` are those that it left."""
    nodes = list(ast.walk(ast.parse(code)))
    imports = [node for node in nodes if isinstance(node, ast.ImportFrom) and _is_ours(node.module)]
    found = [each.name for node in imports for each in node.names if not may_import(node.module, each.name)]
    found += [f"{owner}.{name}" for owner, name in _attributes(code) if not _may_read(owner, name, variables)]
    for call in (node for node in nodes if isinstance(node, ast.Call)):
        found += _new_arguments(call, variables)
    return sorted(found)


def _is_ours(module):
    return module.partition(".")[0] == "robust_core"


def _may_read(owner, name, variables):
    value = variables.get(owner)
    if inspect.ismodule(value):
        return not _is_ours(value.__name__) or may_import(value.__name__, name)
    if not _is_ours(type(value).__module__):
        return True
    if type(value).__name__ in rc.__all__:
        return not name.startswith("_")
    return (owner, name) in _RELEASED_ATTRIBUTES


def _new_arguments(call, variables):
    """Return the arguments of a call that a pinned, private function did not take when it was released."""
    owner, _, name = ast.unparse(call.func).rpartition(".")
    called = getattr(variables.get(owner), name, None) if owner else variables.get(name)
    called = getattr(called, "__func__", called)
    for path, parameters in PINNED.items():
        is_private = not path.startswith("robust_core:")
        if is_private and parameters and called and pkgutil.resolve_name(path) is called:
            taken = [each[0] for each in parameters if each[0] != "self"]
            new = [each.arg for each in call.keywords if each.arg and each.arg not in taken]
            new += map(ast.unparse, call.args[len(taken) :])
            return [f"{name}({each})" for each in new]
    return []
