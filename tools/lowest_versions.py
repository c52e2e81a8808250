"""Print a pip constraint for the lowest version of each dependency that pyproject.toml allows."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = [need for needs in project["optional-dependencies"].values() for need in needs]
for need in [*project["dependencies"], *extras]:
    if floor := re.fullmatch(r"([\w-]+)(?:\[.*\])?>=([\d.]+)(?:,<[\d.]+)?", need):
        print(f"{floor[1]}=={floor[2]}")
