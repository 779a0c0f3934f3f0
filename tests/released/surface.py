"""Describe what programs and links can rely on.

``python -m tests.released.surface > tests/released/VERSION.json`` records a release. A record is never
made again: `test_surface.py` holds every later release to it.
"""

import dataclasses
import importlib
import inspect
import json

from pages.ui.shell.frame import TITLES
from pages.ui.shell.schema import SETTINGS
from robust_core.cli import main

MODULES = (
    "robust_core",
    "robust_core.images.certainty",
    "robust_core.images.datasets",
    "robust_core.images.experiments",
)


def parameters(function):
    """Return each parameter as [name, kind, default], with a default of None if it is required."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def members(path, value):
    """Yield a public name with its parameters, or None if it is not called; then a class's members too."""
    is_class = inspect.isclass(value)
    is_called = inspect.isfunction(value.__init__) if is_class else callable(value)
    yield path, parameters(value) if is_called else None
    if is_class:
        own = [base for base in value.__mro__ if base.__module__.startswith("robust_core")]
        for name in sorted({name for base in own for name in vars(base) if not name.startswith("_")}):
            yield from members(f"{path}.{name}", getattr(value, name))
        if dataclasses.is_dataclass(value):
            yield from ((f"{path}.{field.name}", None) for field in dataclasses.fields(value))


def names():
    found = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            found.update(members(f"{module.__name__}:{name}", getattr(module, name)))
    return found


def flags():
    """Return the default of each flag and argument of the command."""
    return {
        f"{command.name} {flag}": option.default if type(option.default) in (str, int) else None
        for command in (main, *main.commands.values())
        for option in command.params
        for flag in option.opts + option.secondary_opts
    }


def links():
    """Return the values that each setting takes in a link: all of a choice, and both ends of a range."""
    return {
        name: list(setting.options) if hasattr(setting, "options") else [setting.least, setting.most]
        for name, setting in SETTINGS.items()
    }


if __name__ == "__main__":
    parts = {"names": names(), "flags": flags(), "links": links(), "pages": TITLES}
    lines = (
        f' "{part}": {{\n' + ",\n".join(f'  "{key}": {json.dumps(items[key])}' for key in items) + "\n }"
        for part, items in parts.items()
    )
    print("{\n" + ",\n".join(lines) + "\n}")
