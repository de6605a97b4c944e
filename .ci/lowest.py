"""Print pip constraints that pin each run-time dependency to its lower bound."""

import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = project["optional-dependencies"]
optional = [line for name in extras.keys() - {"test", "dev"} for line in extras[name]]
for requirement in sorted(project["dependencies"] + optional):
    name, bounded, version = requirement.partition(">=")
    if bounded:
        print(f"{name.partition('[')[0]}=={version.partition(',')[0]}")
