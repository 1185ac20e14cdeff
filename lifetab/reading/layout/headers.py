"""Which rows head the columns, and which of their cells belong to each column."""

from collections.abc import Sequence
from itertools import pairwise, zip_longest

from lifetab.reading.cells.vocabulary import WORDS, mentions, plain
from lifetab.reading.files.grid import Rows

_MOST_HEADER_ROWS = 5


def column_headers(header: list[list[str]], samples: list[list[str]]) -> list[tuple[str, ...]]:
    """Give each column its cells. One that stands over several columns is written only once."""
    if not header:
        return [()] * len(samples)
    for below, row in pairwise(reversed(header)):
        _move_to_block_starts(row, below)
    opens_group = [False] * len(samples)
    for row in header[:-1]:
        for place in range(1, len(samples)):
            if row[place]:
                opens_group[place] = True
            elif not opens_group[place]:
                row[place] = row[place - 1]
    return [
        tuple(row[place] for row in header if row[place]) if sample or header[-1][place] else ()
        for place, sample in enumerate(samples)
    ]


def _move_to_block_starts(row: list[str], below: list[str]) -> None:
    """Move cells that are centred over repeating columns to the first of them."""
    opener = next((cell for cell in below if cell and below.count(cell) > 1), None)
    edges = [*(place for place, cell in enumerate(below) if cell == opener), len(below)]
    if all(sum(map(bool, row[a:b])) == 1 for a, b in pairwise(edges)):
        for a, b in pairwise(edges):
            row[a:b] = sorted(row[a:b], reverse=True)


def header_rows(rows: Rows, start: int) -> list[int]:
    """Climb from the data for as long as rows head columns, and are not titles."""
    found: list[int] = []
    for place in reversed(range(start)):
        row = rows[place]
        if "(1)" in row and numbers_the_columns([cell for cell in row if cell]):
            continue
        if not found and _has_the_labels_of(row, rows[start]) and place:
            continue
        if found and len(row) > 3 and row[-1] and not any(row[:-1]):
            break  # a unit, set flush right
        if not any(row[1:]):
            if not found and place and any(rows[place - 1][1:]) and is_just_age(row):
                found.insert(0, place)  # as pandas writes the name of an index
                continue
            has_corner = any(rows[other][0] for other in found)
            if found and any(row) and names_columns(row) and _is_under_header(rows, place):
                found.insert(0, place)  # the first column's header has lines of its own
            elif found and (any(row) or (has_corner and names_columns(rows[found[0]]))):
                break
            continue
        # A title with commas in it spills over the columns too, but starts in the first.
        spaced = "" in row[: max(place for place, cell in enumerate(row) if cell)]
        opens_well = spaced or _fills_gap(row, [rows[other] for other in found])
        opens_well = (
            opens_well or names_columns(row[:1]) or row[:1] in [rows[f][:1] for f in found[:1]]
        )
        named = any(names_columns(rows[other]) or rows[other][0] for other in found)
        if len(found) == _MOST_HEADER_ROWS or (named and not opens_well):
            break
        found.insert(0, place)
    return found


def _has_the_labels_of(row: Sequence[str], data: Sequence[str]) -> bool:
    """Tell a row of the body that lacks its numbers: it opens as the rows of data do."""
    return len(row) > 2 and all(row[:2]) and list(row[:2]) == list(data[:2])


def _is_under_header(rows: Rows, place: int) -> bool:
    above = next((row for row in reversed(rows[:place]) if any(row[1:]) or not any(row)), [])
    return any(above[1:]) and not above[0]


def _fills_gap(row: Sequence[str], header: Rows) -> bool:
    """Tell whether a row heads several columns that lie between the ones with a header."""
    named = [any(cells) for cells in zip_longest(*header, fillvalue="")]
    gaps = [p for p in range(len(named)) if not named[p] and any(named[:p]) and any(named[p:])]
    return len(row) == len(named) and sum(bool(row[place]) for place in gaps) > 1


def names_columns(row: Sequence[str]) -> bool:
    """Tell whether any cell is a short name for the age, the year or the sex."""
    known = [*WORDS["age"], *WORDS["year"], *WORDS["sex"]]
    return any(
        (plain(cell) == "x" or mentions(cell, known))
        and len(plain(cell).split()) <= 4
        and not mentions(cell, ["by", "por"])
        for cell in row
    )


def numbers_the_columns(cells: Sequence[str]) -> bool:
    """Tell a row of 1, 2, 3, 4, or of (1), (2)."""
    numbers = [str(place + 1) for place in range(len(cells))]
    in_brackets = [f"({number})" for number in numbers]
    return len(cells) > 1 and (cells == in_brackets or (len(cells) >= 4 and cells == numbers))


def is_just_age(cells: Sequence[str]) -> bool:
    """Tell whether cells say "age" and nothing else."""
    return plain("".join(cells)) in ("x", *WORDS["age"])
