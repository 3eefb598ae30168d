"""Adds the API's stubs to `hornbeam-client`. They live beside the .proto files, outside this folder."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class Stubs(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # An unpacked sdist has them already, and an editable install points at them.
        if version != "editable" and not Path(self.root, "hornbeam_api").is_dir():
            build_data["force_include"]["../proto/hornbeam_api"] = "hornbeam_api"
