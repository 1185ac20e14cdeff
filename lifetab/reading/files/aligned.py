"""Text whose columns are lined up with spaces."""

import re
from collections import Counter
from collections.abc import Sequence

from lifetab.reading.cells.age_labels import parse_age
from lifetab.reading.cells.dates import DATE
from lifetab.reading.cells.numerals import is_number
from lifetab.reading.files.grid import HEAD, Rows

# Cells two or more spaces apart may hold single spaces; otherwise any space ends a cell.
_PHRASES, _WORDS = re.compile(r"\S+(?: \S+)*", re.ASCII), re.compile(r'"[^"]*"|\S+', re.ASCII)


def neatness(rows: Rows) -> float:
    """Score a way of splitting by the share of cells with digits that are whole values."""
    cells = [(cell, len(row) > 1) for row in rows for cell in row if re.search(r"\d", cell)]
    neat = sum(split and _is_whole(cell) for cell, split in cells)
    return neat / max(len(cells), 1)


def _is_whole(cell: str) -> bool:
    return bool(is_number(cell) or parse_age(cell) or DATE.fullmatch(cell))


def aligned_rows(lines: Sequence[str]) -> Rows:
    """Split at runs of spaces, and place the cells of a short row under those of a full one."""
    pattern = _PHRASES if neatness([_PHRASES.findall(x) for x in lines[:HEAD]]) > 0.7 else _WORDS
    rows = [[cell.strip('"') for cell in pattern.findall(line)] for line in lines]
    data = [place for place, row in enumerate(rows[:HEAD]) if row and is_number(row[-1])]
    widths = Counter(len(rows[place]) for place in data)
    width = max((width for width, times in widths.items() if times > len(data) / 10), default=0)
    if not width:
        return rows
    model = max(place for place in data if len(rows[place]) == width)
    spans = [match.span() for match in pattern.finditer(lines[model].expandtabs())]
    numbered = all(rows[place][0] == str(count) for count, place in enumerate(data, 1))

    def placed(line: str, row: list[str]) -> list[str]:
        if numbered and len(row) == width - 1 and not any(map(is_number, row)):
            return ["", *row]  # R gives its row numbers no header
        if len(words := _WORDS.findall(line)) == width and all(map(is_number, words[1:])):
            return words  # wide numbers have closed a gap to one space
        cells = [""] * width
        for cell, match in zip(row, pattern.finditer(line.expandtabs()), strict=True):
            gaps = [min(abs(match.start() - a), abs(match.end() - b)) for a, b in spans]
            if cells[place := gaps.index(min(gaps))]:
                return row if is_number(row[-1]) and parse_age(row[0]) else [line.strip()]
            cells[place] = cell
        return cells

    pairs = zip(lines, rows, strict=True)
    return [row if len(row) == width else placed(line, row) for line, row in pairs]
