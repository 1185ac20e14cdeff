"""INEGI's exports. Their first columns have no header: a title lists them, after "Por:"."""

import re
from dataclasses import replace

from lifetab.reading.files.grid import Grid

_LISTED = re.compile(r"\bPor:\s*(.*?)\s*(?:Seg[uú]n:|$)")
_MOST_TITLES = 10


def with_headers(grid: Grid) -> Grid:
    """Write those names over their columns. Any other grid comes back as it is."""
    names: list[str] = []
    for place, row in enumerate(grid.head[:_MOST_TITLES]):
        if listed := _LISTED.search(" ".join(filter(None, row))):
            names = re.split(r",\s*|\s+y\s+", listed[1])
        elif names and not any(row[: len(names)]) and any(row) and all(row[len(names) :]):
            head = [*grid.head[:place], [*names, *row[len(names) :]], *grid.head[place + 1 :]]
            return replace(grid, head=head)
    return grid
