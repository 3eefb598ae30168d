"""The build hook of `hornbeam` and of `hornbeam-client`, which both hold the client and the API's stubs.

Hornbeam depends on nothing unpublished, so it cannot leave them to `hornbeam-client`. Where both are installed,
removing one therefore deletes files that the other needs. So each wheel also has a spare copy in a folder of its
own, which a .pth file puts after site-packages on the path. Python finds it only when the first copy is gone.
"""

import shutil
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class SharedPackages(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            return
        here = Path(__file__).parent
        # The stubs live beside the .proto files. The client's sdist has no such folder, and brings its own copy.
        stubs = here / "hornbeam_api" if (here / "hornbeam_api").is_dir() else here.parent / "proto" / "hornbeam_api"
        included = build_data["force_include"]
        if self.config.get("add-stubs"):
            included[str(stubs)] = stubs.name
        if self.target_name == "wheel":
            self._scratch = tempfile.TemporaryDirectory()
            spare = Path(self._scratch.name, f"{self.metadata.name.replace('-', '_')}-spare")
            for package in stubs, here / "hornbeam_client":
                shutil.copytree(package, spare / package.name, ignore=shutil.ignore_patterns("__pycache__"))
            pointer = spare.with_suffix(".pth")
            pointer.write_text(f"{spare.name}\n")
            included.update({str(spare): spare.name, str(pointer): pointer.name})

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if hasattr(self, "_scratch"):
            self._scratch.cleanup()
