"""From bytes to sheets. The format is told by the content, since names mislead: many a ".xls" is text."""

import re
from collections.abc import Iterator

from knockon_loaders.base.errors import refusal
from knockon_loaders.context import LoadContext
from knockon_loaders.sheets.sheet import Sheet
from knockon_loaders.sources.decoding import as_utf8
from knockon_loaders.sources.delimited import delimited_sheet
from knockon_loaders.sources.records import json_sheet, parquet_sheet
from knockon_loaders.sources.unpacking import Source

_JSON = rb"(?:(?://|#|```)[^\n]*\n)*\s*(?:\{|\[\s*[{\]])"


def read_sheets(source: Source, load: LoadContext) -> Iterator[Sheet]:
    name, content = source.name, source.content
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from knockon_loaders.sources.workbooks import workbook_sheets  # its XML parser and calamine are slow to import

        yield from workbook_sheets(name, content, load)
    elif content.startswith(b"PAR1") and b"\0" in content:
        yield parquet_sheet(name, content, load)
    elif content.startswith((b"%PDF", b"7z\xbc\xaf", b"Rar!")):
        raise refusal(name, "this format is not read; save the table as CSV or as a workbook.")
    else:
        text = as_utf8(name, content, load)
        if not re.search(rb"\S", text):
            raise refusal(name, "the file is empty.")
        if re.match(rb"(?i)\s*<(\?xml|!doctype|html|table)", text):
            raise refusal(name, "this is HTML or XML; open it in a spreadsheet and save it as CSV or as a workbook.")
        yield (json_sheet if re.match(_JSON, text) else delimited_sheet)(name, text, load)
