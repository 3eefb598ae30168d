"""Hatchling, but an install from source also installs `hornbeam-client`, from the folder `client` of that source.

No wheel can name that dependency. By name, pip would look on PyPI, where the name may be a stranger's. By path, the
wheel would work on one machine. So the path is only in the metadata that an installer asks for before it builds.
An editable install needs none of this: it points at the client's folders too.
"""

from pathlib import Path
from typing import Any

from hatchling.build import *  # noqa: F403
from hatchling.builders.wheel import WheelBuilder


def prepare_metadata_for_build_wheel(metadata_directory: str, config_settings: Any = None) -> str:
    builder = WheelBuilder(str(Path.cwd()))
    client = f"hornbeam-client @ {Path('client').resolve().as_uri()}"
    folder = Path(metadata_directory, f"{builder.artifact_project_id}.dist-info")
    folder.mkdir(parents=True, exist_ok=True)
    metadata = builder.config.core_metadata_constructor(builder.metadata, extra_dependencies=[client])
    (folder / "METADATA").write_text(metadata, encoding="utf-8")
    return folder.name
