"""The rows of all sheets of a load. Most are read at once; SDMX and COREP wait, since one file may overrule another."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from knockon_loaders.classification import classify_and_read
from knockon_loaders.context import LoadContext
from knockon_loaders.languages.dates import months_in_name
from knockon_loaders.returns.corep.returns import Returns
from knockon_loaders.returns.sdmx.actions import standing_observations
from knockon_loaders.returns.sdmx.messages import Message, is_sdmx
from knockon_loaders.sheets.sheet import Sheet
from knockon_loaders.values.typed_rows import Part


class Gathering:
    def __init__(self, load: LoadContext) -> None:
        self.corep = Returns(load)
        self._load = load
        self._parts: list[Part] = []
        self._messages: list[tuple[Message, Callable[[Sheet], Part | None]]] = []

    def add(self, sheet: Sheet, names: Sequence[str], *, given: bool, table: str | None) -> None:
        """The arguments are those of ``classify_and_read``."""
        load = self._load
        names = [_with_plain_date(name, load.options.dates) for name in names]
        read = partial(classify_and_read, names=names, load=load, given=given, table=table)
        with load.collecting():
            if is_sdmx(sheet.header):
                load.expect_rows(sheet.name, len(sheet) + sum(len(message.sheet) for message, _ in self._messages))
                self._messages.append((Message.of(sheet, load), read))
            elif not self.corep.takes_sheet(sheet, names) and (part := read(sheet)):
                self._parts.append(part)

    def parts(self) -> list[Part]:
        if self._messages:
            with self._load.collecting():
                self._read_messages()
        return self._parts + self.corep.parts(self._parts)

    def _read_messages(self) -> None:
        sheets = standing_observations([message for message, _ in self._messages], self._load)
        for (message, read), sheet in zip(self._messages, sheets, strict=True):
            with self._load.collecting():
                if not len(sheet):
                    self._load.skip(sheet.name, "this SDMX message holds no observation that stands")
                elif part := read(sheet):
                    message.warn_of_summed_dimensions(part, self._load)
                    self._parts.append(replace(part, filtered=part.filtered + len(message.sheet) - len(sheet)))


def _with_plain_date(name: str, order: str | None) -> str:
    """Eight digits that end in a year are a date only where the order of day and month is given.

    >>> _with_plain_date("RC 12312022", "month-first"), _with_plain_date("RC 12312022", None)
    ('RC 2022-12-31', 'RC 12312022')
    """
    if order is None or months_in_name(name):
        return name
    plain = r"\3-\1-\2" if order == "month-first" else r"\3-\2-\1"
    return re.sub(r"(?<![0-9])([0-9]{2})([0-9]{2})((?:19|20)[0-9]{2})(?![0-9])", plain, name)
