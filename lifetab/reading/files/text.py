"""Delimited and space-aligned text: from bytes to a grid."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

from lifetab.errors import refusal
from lifetab.notes import Note
from lifetab.reading.cells.vocabulary import mentioned
from lifetab.reading.files.aligned import aligned_rows, neatness
from lifetab.reading.files.grid import HEAD, MOST_ROWS, Grid, Rows, check_size, clean, of_rows
from lifetab.reading.files.large import load_large

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Korean, Japanese, Chinese and Cyrillic.
_CODE_PAGES = ("cp949", "cp932", "cp936", "cp1251")
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
# Up to this size, every cell is kept as text, and each number is read to its last bit.
_SMALL = 1_000_000


def to_utf8(content: bytes, name: str) -> tuple[bytes, list[Note]]:
    """Return the text in UTF-8 with plain line ends, and a note if its encoding was a guess."""
    encoding = next((code for mark, code in _MARKS.items() if content.startswith(mark)), None)
    start = content[:4096]
    if encoding is None and start.count(0) > len(start) / 3:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    notes = []
    try:
        if encoding:
            content = content.decode(encoding).encode()
        elif not content.isascii():
            content.decode()
    except UnicodeDecodeError:
        if encoding:
            raise refusal("damaged_text", file=name) from None
        text = content.decode(errors="replace")
        if 2 * text.count("\ufffd") < len(text) - len(text.encode("ascii", errors="ignore")):
            notes.append(Note("stray_bytes"))
        else:
            encoding = _code_page(content[:65_536])
            text = content.decode(encoding, errors="replace")
            notes.append(Note("windows_encoding", page=encoding.removeprefix("cp")))
        content = text.encode()
    content = content.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a\0")
    if b"\0" in content:
        raise refusal("unknown_format", file=name)
    return (content if b"\n" in content else content.replace(b"\r", b"\n")), notes


def _code_page(sample: bytes) -> str:
    """Western accents come singly. Of the other scripts, take the one that gives known words."""
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(len(run) > 2 for run in runs) < 0.1 * len(runs):
        return "cp1252"

    def weight(page: str) -> tuple[int, int]:
        text = sample.decode(page, errors="replace")
        return len(mentioned(text[:2000], "sexes")), -text.count("\ufffd")

    return max(_CODE_PAGES, key=weight)


def text_grid(content: bytes, name: str, notes: list[Note], path: Path | None) -> Grid:
    """Find how the cells are separated. `path` is a file of just this content, if there is one."""
    if len(content) > MOST_ROWS:
        check_size(name, content.count(b"\n"), 0)
    sample = content[:65_536].decode(errors="ignore")
    scores = {delimiter: neatness(_split(sample, delimiter, 100)) for delimiter in _DELIMITERS}
    # A near tie goes to the rarer delimiter: commas and spaces also occur within cells.
    delimiter = next(each for each, score in scores.items() if score >= 0.75 * max(scores.values()))
    delimiter = delimiter if scores[delimiter] else ","
    if delimiter != ",":
        notes = [*notes, Note("delimiter", delimiter=_DELIMITERS[delimiter])]
    try:
        if delimiter == " " or len(content) < _SMALL:
            grid = of_rows(name, _split(content.decode(), delimiter))
            return replace(grid, delimiter=delimiter, notes=tuple(notes))
        lines = io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="")
        head = _cells(islice(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), HEAD))
    except csv.Error as error:
        raise refusal("cannot_split", file=name, detail=str(error)) from None
    check_size(name, 0, max(map(len, head)))
    load = partial(load_large, path or content, name, delimiter, head)
    return Grid(name, head, load, delimiter, notes=tuple(notes))


def _cells(rows: Iterator[list[str]]) -> Rows:
    return [[clean(cell) for cell in row] for row in rows]


def _split(text: str, delimiter: str, most: int | None = None) -> Rows:
    if delimiter == " ":
        return aligned_rows(text.splitlines()[:most])
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    return _cells(islice(reader, most))
