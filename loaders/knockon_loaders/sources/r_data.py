"""R's .rds and .rda files: their data frames and labelled matrices, also inside lists.

rdata parses the file. Its own conversion is not used, since that leaves dates as numbers, keeps one of two columns of
the same name, and fails at objects that are no tables.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
from rdata.conversion import convert_char
from rdata.parser import DEFAULT_ALTREP_MAP, RObjectType, parse_data

from knockon_loaders.base.columns import TEXT, Column, as_text, column_of, from_arrow
from knockon_loaders.base.errors import LoadError, refusal
from knockon_loaders.context import LoadContext
from knockon_loaders.sheets.sheet import Sheet, row_numbers
from knockon_loaders.sources.records import ROW_NAMES, typed_sheet
from knockon_loaders.sources.statistics import day_column, period_column
from knockon_loaders.sources.tabs import is_wanted, tab_title
from knockon_loaders.sources.value_labels import with_labels

_NUMBERS = (RObjectType.LGL, RObjectType.INT, RObjectType.REAL)


def r_sheets(name: str, content: bytes, load: LoadContext) -> Iterator[Sheet]:
    def within_limits(expand: Any) -> Any:
        def checked(state: Any) -> Any:
            load.count_unpacked(name, 8 * int(state.value[0]))  # 1:1e9 takes a few bytes in the file
            return expand(state)

        return checked

    compact = {kind: within_limits(f) if kind.startswith(b"compact") else f for kind, f in DEFAULT_ALTREP_MAP.items()}
    try:
        extension = ".rda" if content.startswith(b"RD") else ".rds"
        parsed = parse_data(content, altrep_constructor_dict=compact, extension=extension)
    except LoadError:
        raise
    except Exception as error:
        cause = str(error) or type(error).__name__
        raise refusal(name, f"the R file is damaged or cut short, or holds more than data ({cause}).") from None
    file = _File(name, load.options.encoding or parsed.extra.encoding or "utf-8", load)
    tables = list(file.tables("", parsed.object))
    if not tables:
        raise refusal(name, "the R file holds no data frame, and no matrix with names for its rows and columns.")
    for tab, table in tables:
        if not tab:
            yield file.sheet(name, table)
        elif is_wanted(name, tab, load):
            yield replace(file.sheet(tab_title(name, tab), table), tab=tab)


class _File:
    def __init__(self, name: str, encoding: str, load: LoadContext) -> None:
        self.name, self.encoding, self.load = name, encoding, load

    def tables(self, tab: str, item: Any) -> Iterator[tuple[str, Any]]:
        """Each table with the name that it has in its workspace or list."""
        about, kind = self.pairs(item.attributes), item.info.type
        if "data.frame" in self.texts(about.get("class")) or (kind in _NUMBERS and self.axes(about)):
            yield tab, item
        elif kind is RObjectType.LIST:
            for inner, value in self.pairs(item).items():
                yield from self.tables(inner, value)
        elif kind is RObjectType.VEC and "class" not in about:
            names = self.texts(about.get("names"))
            for at, value in enumerate(item.value):
                yield from self.tables(f"{tab} {names[at] if names and names[at] else f'#{at + 1}'}".strip(), value)
        elif tab:
            self.load.skip(tab_title(self.name, tab), "not a table")

    def sheet(self, title: str, table: Any) -> Sheet:
        about, labels = self.pairs(table.attributes), {}
        if table.info.type is RObjectType.VEC:
            header = [text or "" for text in self.texts(about.get("names"))]
            found = [self.column(title, item) for item in table.value]
            size = max((len(column) for column in found if column is not None), default=0)
            columns: list[Column] = [pa.array(["(not one value)"] * size, TEXT) if c is None else c for c in found]
            labels = {at: self.labels(item) for at, item in enumerate(table.value)}
            names = self.texts(about.get("row.names"))
            if names and set(names) & set(header):
                header, columns, labels = ["", *header], [column_of(names), *columns], {}
            elif names:
                header, columns = [*header, ROW_NAMES], [*columns, column_of(names)]
        else:
            down, across = self.axes(about)
            cells, size = self.plain(table), len(down)
            corner = self.texts(self.pairs(about["dimnames"].attributes).get("names"))[:1] or [""]
            header = [text or "" for text in (*corner, *across)]
            columns = [column_of(down), *(cells.slice(at * size, size) for at in range(len(across)))]
        if len(header) != len(columns) or any(len(column) != size for column in columns):
            raise refusal(title, "the R file is damaged: the columns of this table differ in length.")
        return with_labels(typed_sheet(title, header, columns, row_numbers(1, size)), labels, self.load)

    def column(self, title: str, item: Any) -> Column | None:
        """None for a column of lists or matrices."""
        about = self.pairs(item.attributes)
        if item.info.type not in (*_NUMBERS, RObjectType.STR) or ("dim" in about and about["dim"].value[1:].prod() > 1):
            return None
        classes, cells = self.texts(about.get("class")), self.plain(item)
        if item.info.type is RObjectType.STR or not classes:
            return cells
        numbers = np.ma.filled(np.ma.asarray(item.value, np.float64), np.nan)
        if "factor" in classes:
            codes = pa.array(np.nan_to_num(numbers).astype(np.int64) - 1, mask=np.isnan(numbers))
            return pa.array(self.texts(about["levels"]), TEXT).take(codes)
        if "integer64" in classes:
            whole = np.asarray(item.value, np.float64).view(np.int64)
            return from_arrow(pa.array(whole, mask=whole == np.iinfo(np.int64).min))
        if "Date" in classes:
            return day_column(numbers)
        if "yearmon" in classes or "yearqtr" in classes:
            return period_column(np.round((numbers - 1970) * 12), 3 if "yearqtr" in classes else 1)
        if "POSIXct" in classes:
            return self.days(title, numbers, next(iter(self.texts(about.get("tzone"))), None))
        return cells

    def days(self, title: str, seconds: Any, zone: str | None) -> Column:
        """The days of moments in their time zone; in this machine's if they have none, as R shows them."""
        distinct, codes = np.unique(seconds, return_inverse=True)
        moments = [datetime.fromtimestamp(s, ZoneInfo(zone) if zone else None) if s == s else None for s in distinct]
        if not zone and any(moment and (moment.hour or moment.minute) for moment in moments):
            finding = "times have no time zone and were read in this machine's, which may move them by a day"
            self.load.tell("warnings", title, finding)
        return column_of([moment and moment.date().isoformat() for moment in moments]).take(codes)

    def plain(self, item: Any) -> Column:
        if item.info.type is RObjectType.STR:
            return column_of([text or None for text in self.texts(item)])
        values = np.ma.getdata(item.value)
        native = values.astype(values.dtype.newbyteorder("="))
        return from_arrow(pa.array(native, mask=np.ma.getmaskarray(item.value)))

    def labels(self, item: Any) -> dict[str, str]:
        """The value labels that the package haven keeps."""
        if (codes := self.pairs(item.attributes).get("labels")) is None:
            return {}
        names = self.texts(self.pairs(codes.attributes).get("names"))
        pairs = zip(as_text(self.plain(codes)).to_pylist(), names, strict=False)
        return {code: label for code, label in pairs if code and label}

    def axes(self, about: dict[str, Any]) -> list[list[str | None]]:
        """The names of the rows and of the columns of a matrix, if it has both."""
        axes = [self.texts(axis) for axis in about["dimnames"].value] if "dimnames" in about else []
        return axes if len(axes) == 2 and all(axes) else []

    def pairs(self, item: Any) -> dict[str, Any]:
        found = {}
        while item is not None and item.info.type is RObjectType.LIST:
            if item.tag is not None:
                found[self.text((item.tag.referenced_object or item.tag).value) or ""] = item.value[0]
            item = item.value[1]
        return found

    def texts(self, item: Any) -> list[str | None]:
        return [self.text(cell) for cell in item.value] if item and item.info.type is RObjectType.STR else []

    def text(self, item: Any) -> str | None:
        text = convert_char(item, default_encoding=self.encoding)
        if isinstance(text, bytes):
            raise refusal(self.name, f"the text is not valid {self.encoding}; name the encoding with --encoding.")
        return text
