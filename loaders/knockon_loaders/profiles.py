"""Reading options saved as TOML, for next month's files, and the profiles that ship."""

import tomllib
from importlib import resources
from os import PathLike
from pathlib import Path

import tomli_w
from pydantic import ValidationError

from knockon_loaders.base.errors import LoadError, Problem, refusal
from knockon_loaders.options import ReadOptions


def read_profile(text: str) -> ReadOptions:
    """The options that a profile holds. Raises ``LoadError`` if it is not a valid profile."""
    try:
        return ReadOptions.model_validate(tomllib.loads(text.removeprefix("\ufeff")))
    except tomllib.TOMLDecodeError as error:
        raise refusal(None, f"The profile is not valid TOML: {error}.") from None
    except ValidationError as error:
        raise LoadError(
            [
                Problem(message=f"The profile's {'.'.join(map(str, fault['loc']))}: {fault['msg']}.")
                for fault in error.errors()
            ]
        ) from None


def shipped_profiles() -> dict[str, str]:
    """The text of each profile that ships, by its name. Its first line says what it reads."""
    files = sorted(
        resources.files("knockon_loaders.returns").joinpath("profiles").iterdir(), key=lambda file: file.name
    )
    return {file.name[:-5]: file.read_text(encoding="utf-8") for file in files if file.name.endswith(".toml")}


def find_profile(name: str | PathLike[str]) -> ReadOptions:
    """The profile in this file, or else the one that ships under this name."""
    path, shipped = Path(name), shipped_profiles()
    if str(name).lower() in shipped and not path.is_file():
        return read_profile(shipped[str(name).lower()])
    try:
        return read_profile(path.read_text(encoding="utf-8"))
    except (OSError, UnicodeError) as error:
        hint = "" if path.suffix else f" The profiles that ship are {', '.join(shipped)}."
        raise refusal(
            None, f"Cannot read the profile {path}: {getattr(error, 'strerror', None) or error}.{hint}"
        ) from None


def profile_text(options: ReadOptions) -> str:
    """The options that differ from the defaults, but for ``month``: saved, it would mislabel next month's files."""
    return tomli_w.dumps(options.model_dump(exclude_defaults=True, exclude={"month"}))
