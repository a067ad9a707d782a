"""What calamine does not tell of a sheet, from its XML: its extent beforehand, its errors, and the merges of ods."""

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from knockon_loaders.sheets.merged_cells import Merge

_UNCALCULATED, _ERROR = "#UNCALCULATED!", "#ERROR!"
_FILLED = rb'<c r="([A-Z]{1,3})([0-9]{1,9})"[^>]*(?<!/)>'
# A sheet with none of these is written as Excel writes it and has no faulty cell, so a pattern finds its extent.
_NEEDS_PARSING = (
    rb'<c(?=[\s/>])(?! r="[A-Z]{1,3}[0-9]{1,9}")',
    rb":c[\s/>]",
    rb'"e"',
    rb"'e'",
    rb'"&#',
    rb"'&#",
    rb"</f>(?!<v>[^<])",
    rb"<f[^>]*/>(?!<v>[^<])",
    rb"\x00",
)
_MOST_REPEATED_FAULTS = 100


@dataclass
class Scan:
    rows: int = 0
    columns: int = 0
    faults: dict[tuple[int, int], str] = field(default_factory=dict)  # by row and column, from 0
    merges: list[Merge] = field(default_factory=list)

    def reach(self, rows: int, columns: int) -> None:
        self.rows, self.columns = max(self.rows, rows), max(self.columns, columns)


def scan_xlsx(xml: bytes) -> Scan:
    if any(re.search(pattern, xml) for pattern in _NEEDS_PARSING):
        reader = _XlsxReader()
        reader.parse(xml)
        return reader.scan
    filled = re.findall(_FILLED, xml)
    columns = (_column_number(letters.decode()) for letters in {letters for letters, _ in filled})
    return Scan(max((int(row) for _, row in filled), default=0), max(columns, default=0))


def scan_ods(xml: bytes) -> dict[str, Scan]:
    reader = _OdsReader()
    reader.parse(xml)
    return reader.scans


class _Reader:
    """The place in a sheet, counted from 1, and the text of the cell there."""

    def __init__(self) -> None:
        self.scan = Scan()
        self.row = self.column = 0
        self.text: list[str] = []

    def parse(self, xml: bytes) -> None:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = lambda tag, attributes: self.start(tag.rpartition(":")[2], attributes)
        parser.EndElementHandler = lambda tag: self.end(tag.rpartition(":")[2])
        parser.CharacterDataHandler = self.text.append
        parser.Parse(xml, True)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        raise NotImplementedError

    def end(self, tag: str) -> None:
        raise NotImplementedError


class _XlsxReader(_Reader):
    kind = "n"
    formula = False
    value = ""
    next_row = 1

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "c":
            self.row, self.column = self.next_row, self.column + 1
            if place := re.fullmatch(r"([A-Za-z]+)([0-9]+)", attributes.get("r", "")):
                self.row, self.column = int(place[2]), _column_number(place[1].upper())
            self.kind, self.formula, self.value = attributes.get("t", "n"), False, ""
        elif tag == "row":
            self.next_row, self.column = int(attributes.get("r", self.next_row)), 0
        self.text.clear()

    def end(self, tag: str) -> None:
        if tag in ("v", "is"):
            self.value = "".join(self.text).strip()
            self.scan.reach(self.row, self.column)
        elif tag == "f":
            self.formula = True
        elif tag == "row":
            self.next_row += 1
        elif tag == "c" and self.row and (self.kind == "e" or (self.kind == "n" and self.formula and not self.value)):
            self.scan.reach(self.row, self.column)
            self.scan.faults[self.row - 1, self.column - 1] = self.value or (_UNCALCULATED if self.formula else _ERROR)


class _OdsReader(_Reader):
    height = width = 1
    faulty = False

    def __init__(self) -> None:
        super().__init__()
        self.scans: dict[str, Scan] = {}

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        local = {name.rpartition(":")[2]: value for name, value in attributes.items()}
        if tag == "table":
            self.scan, self.row = self.scans.setdefault(local.get("name", ""), Scan()), 0
        elif tag == "table-row":
            self.column, self.height = 0, int(local.get("number-rows-repeated", 1))
        elif tag in ("table-cell", "covered-table-cell"):
            self.width = int(local.get("number-columns-repeated", 1))
            self.faulty = any(name.endswith("value-type") and value == "error" for name, value in attributes.items())
            self.text.clear()
            if "value-type" in local:
                self.scan.reach(self.row + self.height, self.column + self.width)
            down, across = (int(local.get(f"number-{way}-spanned", 1)) - 1 for way in ("rows", "columns"))
            if down or across:
                self.scan.merges.append(Merge(self.row, self.column, self.row + down, self.column + across))

    def end(self, tag: str) -> None:
        if tag == "table-row":
            self.row += self.height
        elif tag in ("table-cell", "covered-table-cell"):
            if self.faulty:
                shown = "".join(self.text).strip()
                for down in range(min(self.height, _MOST_REPEATED_FAULTS)):
                    for across in range(min(self.width, _MOST_REPEATED_FAULTS)):
                        self.scan.faults[self.row + down, self.column + across] = shown if "#" in shown else _ERROR
            self.column += self.width


def _column_number(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
