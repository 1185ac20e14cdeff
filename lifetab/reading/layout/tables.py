"""The tables on a sheet: side by side, one under another, or where the user says."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, takewhile, zip_longest

from lifetab.errors import refusal
from lifetab.notes import Note
from lifetab.reading.cells.headings import is_age_header
from lifetab.reading.cells.numerals import is_number
from lifetab.reading.cells.vocabulary import plain
from lifetab.reading.files.grid import HEAD, Grid, column_number, cropped, letters
from lifetab.reading.layout.ages import run_of
from lifetab.reading.layout.regions import is_data

_RANGE = re.compile(r"(?:'?(.+?)'?!)?\$?([A-Z]{1,3})\$?(\d*):\$?([A-Z]{1,3})\$?(\d*)", re.I)


def in_ranges(grid: Grid, ranges: Sequence[str]) -> dict[str, Grid]:
    """Cut out the ranges that are meant for this grid: those that name its file come first."""
    named: dict[str, Grid] = {}
    unnamed: dict[str, Grid] = {}
    for text in ranges:
        where, rows, columns = parse_range(text)
        if where in (None, grid.sheet, grid.name):
            is_first = not any(map(is_data, grid.head[: rows.start]))
            titles = _titles(grid)[: rows.start] if is_first else ()
            found = named if where == grid.name else unnamed
            found[text] = replace(cropped(grid, rows, columns), titles=titles)
    return named or unnamed


def parse_range(text: str) -> tuple[str | None, slice, slice]:
    """Return the sheet or file that a range such as Deaths!A5:H110 names, its rows and columns."""
    if not (found := _RANGE.fullmatch(text.strip())):
        raise refusal("range_option", given=text)
    where, left, top, right, bottom = found.groups()
    rows = slice(int(top or 1) - 1, int(bottom) if bottom else None)
    columns = slice(column_number(left.upper()) - 1, column_number(right.upper()))
    if rows.start < 0 or columns.start >= columns.stop or (bottom and rows.start >= rows.stop):
        raise refusal("range_option", given=text)
    return where, rows, columns


def side_by_side(grid: Grid) -> list[Grid]:
    """Split a sheet at empty columns, where what stands beyond has rows of its own."""
    if grid.format or not any(map(any, grid.head)):
        return [grid]
    columns = list(zip_longest(*grid.head, fillvalue=""))
    tables: list[range] = []
    anchor: int | None = None
    strays: list[int] = []
    for band in _bands(grid):
        own = next((place for place in band if _has_ages(columns[place])), None)
        if not tables or _are_apart(columns, anchor, own):
            tables.append(band)
        elif anchor is not None and own is None and (strays or _is_stray(grid, band, anchor)):
            strays += band
        else:
            tables[-1] = range(tables[-1].start, band.stop)
        anchor = anchor if own is None else own
    if len(tables) < 2 and not strays:
        # A margin would make the titles look like headers.
        margin = next(place for place, column in enumerate(columns) if any(column))
        if not margin or (grid.delimiter and len(grid.head) >= HEAD):
            return [grid]
        return [replace(cropped(grid, slice(None), slice(margin, None)), cells=grid.cells)]
    names = [letters(grid.corner[1] + place + 1) for place in strays]
    notes = (*grid.notes, *([Note("cells_beside", columns=names)] if strays else []))
    parts = [cropped(grid, slice(None), slice(table.start, table.stop)) for table in tables]
    if len(parts) == 1:
        return [replace(parts[0], cells=grid.cells, notes=notes)]
    return [replace(p, notes=notes, titles=_titles(grid) if i else ()) for i, p in enumerate(parts)]


def above_and_below(grid: Grid, header_row: int) -> list[Grid]:
    """Split a grid where a second table starts, above that table's titles."""
    rows, start = grid.rows(), header_row - grid.corner[0] - 1
    while start > 1 and not is_data(rows[start - 1]):
        start -= 1
    return [cropped(grid, part, slice(None)) for part in (slice(start), slice(start, None))]


def _titles(grid: Grid) -> tuple[str, ...]:
    lines = takewhile(lambda row: sum(map(bool, row)) < 2, grid.head)
    return tuple("".join(row) for row in lines)


def _bands(grid: Grid) -> list[range]:
    """Return the runs of columns between empty ones. A title fills no column."""
    used = [any(cells) for cells in zip_longest(*grid.head[len(_titles(grid)) :], fillvalue="")]
    runs = (list(run) for is_used, run in groupby(range(len(used)), used.__getitem__) if is_used)
    return [range(run[0], run[-1] + 1) for run in runs]


def _has_ages(column: Sequence[str]) -> bool:
    cells = [cell for cell in column if cell]
    run = run_of(cells, {})
    is_named = any(is_age_header(cell) and len(plain(cell).split()) < 5 for cell in cells[:6])
    worded = [
        cell for cell, age in zip(cells, run.ages, strict=True) if age and not is_number(cell)
    ]
    return len(run.lows) > 1 and run.readable >= 0.4 and (is_named or len(worded) > 1)


def _first_age(column: Sequence[str]) -> int:
    filled = [place for place, cell in enumerate(column) if cell]
    ages = run_of([column[place] for place in filled], {}).ages
    return next(place for place, age in zip(filled, ages, strict=True) if age)


def _are_apart(columns: Sequence[Sequence[str]], first: int | None, second: int | None) -> bool:
    """Tell two tables from two blocks of one, whose ages start on one row, under one header."""
    if first is None or second is None:
        return False
    if (start := _first_age(columns[first])) != _first_age(columns[second]):
        return True
    above = [next(filter(None, reversed(columns[place][:start])), "") for place in (first, second)]
    return plain(above[0]) != plain(above[1]) and all(above)


def _is_stray(grid: Grid, band: range, anchor: int) -> bool:
    """Tell a side note or a summary from more columns of the table whose ages are at `anchor`."""
    rows = [[*row, *[""] * band.stop] for row in grid.head]
    start = _first_age([row[anchor] for row in rows])
    cells = [row[band.start : band.stop] for row in rows]
    if any(map(is_data, cells[:start])):
        return True
    body = list(zip(rows[start:], cells[start:], strict=True))
    beside = [own for row, own in body if any(row[: band.start]) and any(own)]
    beyond = [own for row, own in body if not any(row[: band.start]) and is_data(own)]
    is_short = len(beside) < sum(bool(row[anchor]) for row, _ in body) / 2
    has_own_labels = any(own[0] and not is_number(own[0]) for own in beside)
    return len(beyond) > 1 or (is_short and has_own_labels)
