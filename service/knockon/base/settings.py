"""Settings that come from the environment."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import platformdirs

from knockon.base.errors import InputError


def text_setting(name: str) -> str | None:
    """An environment variable; an empty one counts as unset."""
    return os.environ.get(name) or None


def integer_setting(name: str, default: int, least: int = 0) -> int:
    text = text_setting(name)
    if text is None:
        return default
    if not text.strip().isdecimal() or int(text) < least:
        raise InputError(f"{name} is {text!r}; set it to a whole number of at least {least}.")
    return int(text)


def _folder_setting(name: str, default: Path) -> Path:
    return Path(text_setting(name) or default).expanduser().resolve()


@dataclass(frozen=True)
class Settings:
    """Where Knockon keeps its files, and which Neo4j it uses. Without ``neo4j_uri`` it runs its own."""

    home: Path
    cache: Path
    neo4j_uri: str | None = None
    neo4j_user: str = "neo4j"
    neo4j_password: str | None = field(default=None, repr=False)
    neo4j_database: str = "neo4j"
    api_key: str | None = field(default=None, repr=False)

    @classmethod
    def from_environment(cls) -> Self:
        return cls(
            home=_folder_setting("KNOCKON_HOME", platformdirs.user_data_path("knockon")),
            cache=_folder_setting("KNOCKON_CACHE", platformdirs.user_cache_path("knockon")),
            neo4j_uri=text_setting("KNOCKON_NEO4J_URI"),
            neo4j_user=text_setting("KNOCKON_NEO4J_USER") or "neo4j",
            neo4j_password=text_setting("KNOCKON_NEO4J_PASSWORD"),
            neo4j_database=text_setting("KNOCKON_NEO4J_DATABASE") or "neo4j",
            api_key=text_setting("KNOCKON_API_KEY"),
        )
