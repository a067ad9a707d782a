"""Logs on standard error: a JSON object a line, or text on a terminal. Secrets are struck out of both."""

import json
import logging
import re
import sys
from datetime import UTC, datetime
from typing import Any

from knockon.base.errors import InputError
from knockon.base.settings import Settings, text_setting
from knockon.store.journal import actor, time_text

_STANDARD = {*vars(logging.makeLogRecord({})), "message", "asctime"}
_SECRET_FORMS = (r"knockon_[\w-]{43}", r"whsec_[\w+/=]+", r"(?<![\w-])eyJ[\w-]+\.[\w-]+\.[\w-]+")
# Striking out a password such as "neo4j" would give it away, by the holes in ordinary words.
_SHORTEST_SECRET = 8


class _Formatter(logging.Formatter):
    def __init__(self, settings: Settings, *, as_json: bool) -> None:
        super().__init__()
        given = (settings.api_key, settings.neo4j_password, text_setting("KNOCKON_OIDC_CLIENT_SECRET"))
        known = [secret.strip() for secret in given if secret]
        literal = [re.escape(secret) for secret in known if len(secret) >= _SHORTEST_SECRET]
        self._secrets = re.compile("|".join([*literal, *_SECRET_FORMS]))
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        head = {
            "time": time_text(datetime.fromtimestamp(record.created, UTC)),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
        }
        facts = {"request_id": actor().request_id} | {k: v for k, v in vars(record).items() if k not in _STANDARD}
        if record.exc_info:
            facts["exception"] = self.formatException(record.exc_info)
        fields = {name: self._cleaned(value) for name, value in (head | facts).items() if value is not None}
        if self._as_json:
            return json.dumps(fields, default=str)
        time, level, _, message = (fields.pop(name) for name in head)
        trace = f"\n{fields.pop('exception')}" if "exception" in fields else ""
        line = " ".join([time, level, message, *(f"{name}={value}" for name, value in fields.items())])
        return "".join(letter if letter.isprintable() else " " for letter in line) + trace

    def _cleaned(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self._cleaned(item) for item in value]
        return self._secrets.sub("[secret]", value) if isinstance(value, str) else value


def start_logging(settings: Settings) -> None:
    form = _choice("KNOCKON_LOG_FORMAT", ("json", "text"), "text" if sys.stderr.isatty() else "json")
    level = _choice("KNOCKON_LOG_LEVEL", ("debug", "info", "warning", "error"), "info")
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(settings, as_json=form == "json"))
    # Libraries stay at warnings: below that, the driver logs the values of queries.
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    logging.getLogger("knockon").setLevel(level.upper())
    logging.getLogger("knockon.start").setLevel(logging.INFO)
    # An outage is logged once by the worker, and not by the driver at each try.
    logging.getLogger("neo4j").setLevel(logging.CRITICAL)


def _choice(name: str, choices: tuple[str, ...], default: str) -> str:
    value = (text_setting(name) or default).lower()
    if value not in choices:
        raise InputError(f"{name} is {value!r}; set it to one of {', '.join(choices)}.")
    return value
