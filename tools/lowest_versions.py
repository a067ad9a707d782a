"""The lowest versions of Knockon's dependencies that pyproject.toml allows, for `make lowest`.

    pins      prints them as constraints for pip
    extras    prints the names of all extras, as pip takes them between brackets
    check     fails unless this interpreter has exactly those versions

Every dependency counts, and so does every extra but `dev`. Each must have a floor that names a real release.
"""

import argparse
import sys
import tomllib
from importlib import metadata
from pathlib import Path
from typing import Any

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

PYPROJECT = Path(__file__).resolve().parent.parent / "pyproject.toml"
TEST_TOOLS = "dev"


def floor(requirement: Requirement) -> Version:
    """The lowest version that a requirement allows."""
    bounds = [
        Version(bound.version.removesuffix(".*"))
        for bound in requirement.specifier
        if bound.operator in (">=", "==", "~=")
    ]
    if not bounds or max(bounds) not in requirement.specifier:
        sys.exit(f"pyproject.toml: '{requirement}' needs a floor. Write the lowest release that works after '>='.")
    return max(bounds)


def floors(project: dict[str, Any]) -> dict[str, Version]:
    """The floor of each package that applies on this platform; the highest, where a package is named twice."""
    lines = list(project["dependencies"])
    for extra, more in project["optional-dependencies"].items():
        if extra != TEST_TOOLS:
            lines += more
    found: dict[str, Version] = {}
    for requirement in map(Requirement, lines):
        name = canonicalize_name(requirement.name)
        if name == project["name"] or (requirement.marker and not requirement.marker.evaluate()):
            continue
        lowest = floor(requirement)
        found[name] = max(lowest, found.get(name, lowest))
    return found


def mismatches(wanted: dict[str, Version]) -> list[str]:
    """One line for each package that is not installed at its floor."""
    lines = []
    for name, version in wanted.items():
        try:
            installed = Version(metadata.version(name))
        except metadata.PackageNotFoundError:
            lines.append(f"{name} is not installed")
            continue
        if Version(installed.public) != version:
            lines.append(f"{name} is at {installed}, but its floor is {version}")
    return lines


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("action", choices=["pins", "extras", "check"])
    action = parser.parse_args().action
    project = tomllib.loads(PYPROJECT.read_text(encoding="utf-8"))["project"]
    wanted = floors(project)
    if action == "pins":
        print("\n".join(f"{name}=={version}" for name, version in wanted.items()))
    elif action == "extras":
        print(",".join(project["optional-dependencies"]))
    elif wrong := mismatches(wanted):
        sys.exit("\n".join(wrong))
    else:
        print(f"All {len(wanted)} dependencies are at their floors.")


if __name__ == "__main__":
    main()
