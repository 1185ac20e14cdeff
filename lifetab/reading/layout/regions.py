"""Where a table's titles end, its header stands and its data start."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from lifetab.errors import NoTableError
from lifetab.notes import Note
from lifetab.reading.cells.age_labels import Age, parse_age
from lifetab.reading.cells.numerals import is_number, is_value
from lifetab.reading.cells.vocabulary import YEAR
from lifetab.reading.files.grid import Grid, Rows
from lifetab.reading.layout.ages import ages_across, likeliest_column, runs_by_shape
from lifetab.reading.layout.headers import (
    column_headers,
    header_rows,
    is_just_age,
    names_columns,
    numbers_the_columns,
)

_SAMPLE = 60
ReadAge = Callable[[str], Age | None]


@dataclass(frozen=True)
class Layout:
    """For each column, its header's cells from the top down, and a sample of its data.

    `across` gives the plain form of any ages in the header that are in unknown words.
    """

    titles: list[str]
    headers: list[tuple[str, ...]]
    samples: list[list[str]]
    start: int
    header_rows: Rows
    across: Mapping[str, str] = field(default_factory=dict)


def find_layout(grid: Grid, labels: Mapping[str, str]) -> Layout:
    """Split the first rows into titles, header and data. `labels` are those that the user read."""
    rows = grid.head
    if grid.format:
        names, data = rows[grid.format.header], rows[grid.format.header + 1 :]
        samples = (_samples(data) + [[]] * len(names))[: len(names)]
        return Layout([], [(name,) for name in names], samples, grid.format.header + 1, [names])
    read = _age_reader(rows, labels)
    start = _start(grid, read)
    above = header_rows(rows, start)
    header = [list(rows[place]) for place in above]
    data = [row for row in rows[start:] if is_data(row, read)]
    if header and _has_row_names(header, data):
        header = [["", *row] for row in header]
    samples = _samples(data)
    filled = max((place + 1 for place, sample in enumerate(samples) if sample), default=0)
    width = max([filled, *(place + 1 for row in header for place, c in enumerate(row) if c)])
    samples = (samples + [[]] * width)[:width]
    header = [(row + [""] * width)[:width] for row in header]
    across = {label: age for row in header for label, age in ages_across(row, labels).items()}
    titles = [
        " ".join(filter(None, row))
        for place, row in enumerate(rows[:start])
        if any(row) and place not in above
    ]
    return Layout(
        [*titles, *grid.titles],
        column_headers(header, samples),
        samples,
        start,
        [rows[place] for place in above],
        across,
    )


def _age_reader(rows: Rows, labels: Mapping[str, str]) -> ReadAge:
    """Return `parse_age`, extended to the labels that make a run of ages down some column."""
    shaped = runs_by_shape(rows) | {old: new for old, new in labels.items() if not is_number(old)}
    return lambda cell: parse_age(shaped.get(cell, cell))


def is_data(row: Sequence[str], read: ReadAge = parse_age) -> bool:
    """Tell a row of numbers from a title, and from a header of years, ages or column numbers."""
    cells = [cell for cell in row if cell]
    numbers = [cell for cell in cells if is_value(cell)]
    has_age = any((age := read(cell)) and age.is_real for cell in cells)
    if not numbers or (not has_age and all(YEAR.fullmatch(cell) for cell in numbers)):
        return False
    if numbers_the_columns(cells) or ages_across(row, {}):
        return False
    return sum(is_value(cell) or bool(read(cell)) for cell in cells) >= 2


def _samples(data: Rows) -> list[list[str]]:
    return [[cell for cell in column if cell] for column in zip_longest(*data, fillvalue="")]


def _start(grid: Grid, read: ReadAge) -> int:
    """Find the first row of numbers, and climb over any whose age or values cannot be read."""
    rows = grid.head
    start = next((place for place, row in enumerate(rows) if is_data(row, read)), None)
    if start is None:
        raise NoTableError(Note("no_data", file=grid.name))
    ages = likeliest_column(_samples([row for row in rows[start:][:_SAMPLE] if is_data(row, read)]))
    while start and (_has_age(rows[start - 1], ages, read) or _lacks_only_age(rows, start, ages)):
        start -= 1
    # Rows that only name a region may stand between the header and the data.
    above = next((p for p in reversed(range(start)) if any(rows[p][ages:])), start)
    if ages > 1 and above < start and names_columns(rows[above][ages : ages + 1]):
        start = above + 1
    # A row such as "Age, 1, 2, 3" has numbers, but heads the columns.
    row = rows[start]
    is_header = is_just_age(row[ages : ages + 1])
    return start + 1 if is_header and start + 1 < len(rows) else start


def _has_age(row: Sequence[str], ages: int, read: ReadAge) -> bool:
    cells = [cell for cell in row if cell]
    if len(row) <= max(ages, 1) or numbers_the_columns(cells) or ages_across(row, {}):
        return False
    age = read(row[ages])
    is_title = len(cells) == 1 and not row[ages].isdecimal()
    is_mark = row[ages].startswith("(") or any(YEAR.fullmatch(cell) for cell in row[ages + 1 :])
    return bool(age and age.is_real) and not is_title and not is_mark


def _lacks_only_age(rows: Rows, start: int, ages: int) -> bool:
    row, first = rows[start - 1], rows[start]
    values = [cell for cell in row[ages + 1 :] if cell]
    return (
        any(any(above[1:]) for above in rows[: start - 1])
        and bool(values and row[ages])
        and not names_columns([row[ages]])
        and all(is_number(cell) and not YEAR.fullmatch(cell) for cell in values)
        and len(values) == sum(map(bool, first[ages + 1 :]))
        and not ages_across(row, {})
        and not row[ages].isdecimal()
    )


def _has_row_names(header: Rows, data: Rows) -> bool:
    """R leaves its row numbers out of the header."""
    length = max(map(len, header))
    return len(data) > 2 and all(
        len(row) == length + 1 and row[0] == str(place) for place, row in enumerate(data, 1)
    )
