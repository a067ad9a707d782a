"""Where the columns of aligned text begin and end.

A block is a run of positions at which some line has a character. A column is a block with a header, and those beside
it that hold more words of its cells or of its header. Blocks that are two spaces apart are never one column.
"""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from knockon_loaders.languages.vocabulary import KNOWN, header_key

Span = tuple[int, int]


def column_spans(lines: Sequence[str]) -> list[Span]:
    """The first line is the header. Empty if some words could belong to either of two columns."""
    width = max(map(len, lines))
    ink = np.array(lines, f"U{width}").view(np.uint32).reshape(len(lines), width) > ord(" ")
    edges = np.flatnonzero(np.diff(ink.any(axis=0), prepend=False, append=False)).tolist()
    header, body = lines[0], lines[1:]
    blocks = _with_whole_headers(list(zip(edges[::2], edges[1::2], strict=True)), header, body)
    titled = [at for at, (start, end) in enumerate(blocks) if header[start:end].strip()]
    cuts = {at for at in range(1, len(blocks)) if blocks[at][0] - blocks[at - 1][1] > 1}
    names = _texts(body, blocks[0])
    if titled[0] and (are_row_names(names) or set(names) <= set(header.split())):
        cuts.add(1)
    for left, right in pairwise(titled):
        places = range(left + 1, right + 1)
        if cuts.isdisjoint(places):
            fitting = [at for at in places if _fits(blocks[left:at], blocks[at : right + 1], lines)]
            if len(fitting) != 1:
                return []
            cuts.update(fitting)
    return [(blocks[first][0], blocks[after - 1][1]) for first, after in pairwise([0, *sorted(cuts), len(blocks)])]


def is_one_header(cell: str) -> bool:
    words = cell.split(" ")
    return "" not in words[1:] and (header_key(cell) in KNOWN or sum(header_key(word) in KNOWN for word in words) < 2)


def are_row_names(names: Sequence[str]) -> bool:
    """Whether these count the rows, as R and pandas do."""
    return all(map(str.isdecimal, names)) and all(int(a) < int(b) for a, b in pairwise(names)) and int(names[0]) < 2


def _with_whole_headers(blocks: list[Span], header: str, body: Sequence[str]) -> list[Span]:
    """Join the blocks of a header of several words: first those that make a known one."""
    single_gaps = sum(right[0] - left[1] == 1 for left, right in pairwise(blocks))
    for known in (True, False):
        joined = blocks[:1]
        for right in blocks[1:]:
            left = joined[-1]
            words = header[left[0] : right[1]].strip()
            is_one = right[0] - left[1] == 1 and header[left[1] - 1 : right[0] + 1].count(" ") == 1
            is_one = (
                is_one and len(header) > right[0] and is_one_header(words) and (header_key(words) in KNOWN) == known
            )
            if is_one and all(any(line[start:end].strip() for line in body) for start, end in (left, right)):
                # "bank name" over two words in every row is one column only if columns stand further apart.
                is_one = known and single_gaps == 1 and len(blocks) > 2
            joined[-1:] = [(left[0], right[1])] if is_one else [left, right]
        blocks = joined
    return blocks


def _fits(left: list[Span], right: list[Span], lines: Sequence[str]) -> bool:
    """Whether the blocks can be two columns. Only one that is flush left runs on to the right of its header."""
    for blocks, titled, flush in ((left, left[0], 0), (right, right[-1], -1)):
        if len(blocks) > 1:
            start, end = blocks[0][0], blocks[-1][1]
            cells = [cell for line in lines if (cell := line[start:end].ljust(end - start)).strip()]
            if any(cell[flush] == " " or "  " in cell.strip() for cell in cells):
                return False
            if not _has_letters(lines[1:], titled) and _has_letters(lines[1:], (start, end)):
                return False
    return True


def _has_letters(body: Sequence[str], span: Span) -> bool:
    return any(re.search(r"[^\W\d]", text) for text in _texts(body, span))


def _texts(body: Sequence[str], span: Span) -> list[str]:
    return [line[span[0] : span[1]].strip() for line in body]
