"""Text of any usual encoding, as UTF-8."""

import codecs
import re

from knockon_loaders.base.errors import LoadError, Problem, refusal
from knockon_loaders.context import LoadContext

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# A byte-order mark, also as it looks after it was read as Windows-1252 and saved as UTF-8, once or twice.
_MISREAD_MARK = codecs.BOM_UTF8.decode("cp1252").encode()
_LEADING_MARKS = re.compile(
    b"(?:%b|%b|%b)+" % (codecs.BOM_UTF8, _MISREAD_MARK, _MISREAD_MARK.decode("cp1252").encode())
)
# A byte that Windows-1252 lacks; an accented letter in UTF-8; a run of high bytes, as in Cyrillic or Asian code pages;
# or, inside a word, a sign that is a letter in the code pages of DOS and the Mac.
_NOT_WESTERN = (
    rb"[\x80-\xff](?:(?<=[\x81\x8d\x8f\x90\x9d])|(?<=\xc3)[\x80-\x9f\xa1-\xbf]|(?<=[\xa1-\xff])[\xa1-\xff]{3}"
    rb"|(?<=[A-Za-z][\x82-\x89\x8b])[A-Za-z\x80-\xff])"
)


def as_utf8(name: str, content: bytes, load: LoadContext) -> bytes:
    marked = next((encoding for mark, encoding in _MARKS.items() if content.startswith(mark)), None)
    encoding = marked or load.options.encoding or _unmarked_utf16(content) or "utf-8"
    try:
        text = content if encoding == "utf-8" and content.isascii() else content.decode(encoding).encode()
    except UnicodeError as error:
        if marked or load.options.encoding or encoding != "utf-8":
            raise _undecodable(name, content, getattr(error, "start", 0), f"this is not valid {encoding}") from None
        text = _western(name, content, load)
    if b"\0" in text:
        raise _binary(name)
    if marks := _LEADING_MARKS.match(text):
        return text[marks.end() :]
    # A program that took the mark for a part of the first header may have put both in quotation marks.
    marks = _LEADING_MARKS.match(text, 1) if text.startswith(b'"') else None
    return b'"' + text[marks.end() :] if marks else text


def _unmarked_utf16(content: bytes) -> str | None:
    start = content[:400]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) * 3 > len(start):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _western(name: str, content: bytes, load: LoadContext) -> bytes:
    if b"\0" in content:
        raise _binary(name)
    if foreign := re.search(_NOT_WESTERN, content):
        raise _undecodable(name, content, foreign.start(), "the text is neither all UTF-8 nor Windows-1252")
    load.tell("guesses", name, "read as Windows-1252, since it is not UTF-8 (--encoding sets another)")
    return content.decode("cp1252").encode()


def _binary(name: str) -> LoadError:
    return refusal(name, "this is not text, a workbook, a known format of data or an archive of these.")


def _undecodable(name: str, content: bytes, offset: int, fault: str) -> LoadError:
    row = content.count(b"\n", 0, offset) + 1
    return LoadError([Problem(name, row, message=f"{fault}; name the encoding with --encoding, or save it as UTF-8.")])
