"""What the sections of a report are made of. All of it is plain text, but for the charts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from markupsafe import Markup

from knockon.plots.drawing import rendered
from knockon.plots.plot import Plot


@dataclass(frozen=True)
class Cell:
    """Text with a quieter aside: a bank's name and its id."""

    text: str
    aside: str = ""

    def __str__(self) -> str:
        return f"{self.text} ({self.aside})" if self.aside else self.text


Rows = list[list[str | Cell]]


@dataclass(frozen=True)
class Paragraph:
    kind: ClassVar[str] = "paragraph"
    text: str


@dataclass(frozen=True)
class Table:
    """The columns named in ``words`` hold text; the others hold numbers, and are set to the right."""

    kind: ClassVar[str] = "table"
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    words: Sequence[str]
    note: str = ""


@dataclass(frozen=True)
class Tile:
    title: str
    value: str
    change: str
    earlier: str
    definition: str = ""


@dataclass(frozen=True)
class Tiles:
    kind: ClassVar[str] = "tiles"
    tiles: Sequence[Tile]


@dataclass(frozen=True)
class Drawing:
    kind: ClassVar[str] = "drawing"
    title: str
    plot: Plot

    @property
    def svg(self) -> Markup:
        """The chart, with its text escaped by matplotlib. Its own style sheet would reach the whole page."""
        document = rendered(self.plot, "svg").decode()
        return Markup(re.sub(r"<style\b.*?</style>", "", document[document.index("<svg") :], count=1, flags=re.S))


Block = Paragraph | Table | Tiles | Drawing


@dataclass(frozen=True)
class Section:
    """``finding`` is the section in a sentence or two, for the first page."""

    blocks: Sequence[Block] = field(default_factory=list)
    finding: str = ""
