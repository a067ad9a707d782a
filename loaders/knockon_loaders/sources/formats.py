"""From bytes to sheets. The format is told by the content, since names mislead: many a ".xls" is text."""

import re
from collections.abc import Iterator

from knockon_loaders.base.errors import LoadError, refusal
from knockon_loaders.context import LoadContext
from knockon_loaders.sheets.sheet import Sheet
from knockon_loaders.sources.decoding import as_utf8
from knockon_loaders.sources.delimited import delimited_sheet
from knockon_loaders.sources.json_documents import json_sheets
from knockon_loaders.sources.records import arrow_sheet, parquet_sheet
from knockon_loaders.sources.statistics import require_extra, statistics_format, statistics_sheet
from knockon_loaders.sources.unpacking import Source

_JSON = rb"(?:(?://|#|```)[^\n]*\n)*\s*(?:\{|\[\s*[{\]])"
_R = rb"RD[ABX][23]\r?\n|X\n\x00{3}[\x02\x03]|B\n[\x02\x03]\x00{3}|A\r?\n[23]\r?\n\d{6}\r?\n"


def read_sheets(source: Source, load: LoadContext) -> Iterator[Sheet]:
    try:
        yield from _sheets(source.name, source.content, load)
    except (LoadError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # a panic in Rust is no Exception, and would end the thread
        cause = f"{type(error).__name__}: {error}"[:200].removesuffix(": ")
        raise refusal(source.name, f"the file cannot be read; it may be damaged or cut short ({cause}).") from error


def _sheets(name: str, content: bytes, load: LoadContext) -> Iterator[Sheet]:
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from knockon_loaders.sources.workbooks import workbook_sheets  # its XML parser and calamine are slow to import

        yield from workbook_sheets(name, content, load)
    elif content.startswith(b"PAR1") and b"\0" in content:
        yield parquet_sheet(name, content, load)
    elif content.startswith((b"ARROW1\0", b"FEA1\0", b"\xff\xff\xff\xff")):
        yield arrow_sheet(name, content, load)
    elif found := statistics_format(content):
        yield statistics_sheet(name, content, *found, load)
    elif re.match(_R, content):
        require_extra(name, "R", "rdata")
        from knockon_loaders.sources.r_data import r_sheets

        yield from r_sheets(name, content, load)
    elif content.startswith((b"%PDF", b"7z\xbc\xaf", b"Rar!", b"**COMPRESSED**")):
        raise refusal(name, "this format is not read; save the table as CSV or as a workbook.")
    else:
        text = as_utf8(name, content, load)
        if not re.search(rb"\S", text):
            raise refusal(name, "the file is empty.")
        if re.match(rb"(?i)\s*<(\?xml|!doctype|html|table)", text):
            raise refusal(name, "this is HTML or XML; open it in a spreadsheet and save it as CSV or as a workbook.")
        if re.match(_JSON, text):
            yield from json_sheets(name, text, load)
        else:
            yield delimited_sheet(name, text, load)
