"""Reading options saved as TOML, for next month's files."""

import tomllib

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


def profile_text(options: ReadOptions) -> str:
    """The options that differ from the defaults, but for ``month``: saved, it would mislabel next month's files."""
    return tomli_w.dumps(options.model_dump(exclude_defaults=True, exclude={"month"}))
