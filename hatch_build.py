"""Put the app inside the wheel's package.

A ``force-include`` table would do the same, but would also leave a stale copy of the app in site-packages
on an editable install.
"""

from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_APP = ("app.py", "pages", "assets", ".streamlit")


class AppHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version != "editable":
            build_data["force_include"].update({name: f"robust_core/_app/{name}" for name in _APP})
