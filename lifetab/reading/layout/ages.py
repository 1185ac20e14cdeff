"""Which column or row holds the ages. Each is weighed by its header and by its cells."""

import re
from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise, zip_longest
from typing import NamedTuple

from lifetab.reading.cells.age_labels import Age, parse_age
from lifetab.reading.cells.age_shapes import by_shape
from lifetab.reading.cells.headings import is_age_header
from lifetab.reading.cells.numerals import is_number
from lifetab.reading.cells.vocabulary import WORDS, mentions
from lifetab.reading.files.grid import Rows

_BARE = re.compile(r"[-+]?[\d.,\s]+(?:[eE][-+]?\d+)?")
_USUAL_STEPS = (1, 4, 5, 10)
_FEWEST_ACROSS = 5


class Run(NamedTuple):
    """How like ages some cells are.

    Attributes:
        ages: What each cell says, or None.
        readable: The share that can be read as ages.
        orderly: The share of the changes, from one cell to the next, that go to a neighbouring age.
        worded: Whether they say more than a number, as "1-4" and "5 years" do.
        counts_rows: Whether they might only number the rows.
        shaped: The plain form of the cells that were told, or read by their shape.
    """

    ages: list[Age | None]
    readable: float
    orderly: float
    worded: bool
    counts_rows: bool
    shaped: Mapping[str, str]

    @property
    def lows(self) -> list[float]:
        """The distinct ages, in order."""
        return sorted({age.low for age in self.ages if age and age.is_real})

    def weight(self, header: str = "") -> float:
        """Add up the evidence. A header alone is enough, and so are words in good order."""
        says_age = 3 * is_age_header(header) - 2 * mentions(header, WORDS["code"])
        return says_age + 2 * (self.readable + self.orderly + self.worded) - self.counts_rows / 2


def run_of(cells: Sequence[str], labels: Mapping[str, str]) -> Run:
    """Read cells as ages, by their words or by their shape, and see how they follow each other."""
    shaped = by_shape(set(cells), labels)
    ages = [parse_age(shaped.get(cell, cell)) for cell in cells]
    real = [(cell, age) for cell, age in zip(cells, ages, strict=True) if age and age.is_real]
    lows = sorted({age.low for _, age in real})
    neighbours = {pair for pair in pairwise(lows) if pair[1] - pair[0] in _USUAL_STEPS}
    changes = list(pairwise(low for low, _ in groupby(age.low for _, age in real)))
    orderly = sum((min(pair), max(pair)) in neighbours for pair in changes) / max(len(changes), 1)
    is_counter = any(list(cells) == [str(n + first) for n in range(len(cells))] for first in (0, 1))
    readable = sum(map(bool, ages)) / max(len(ages), 1)
    # "Region 1" has the shape too, but its number comes last, and none is 0 or a group.
    own = [(cell, age) for cell, age in real if cell in shaped and cell not in labels]
    if len(own) > len(real) / 2 and not any(_shows_an_age(*each) for each in own):
        return Run(ages, readable, 0, False, is_counter, shaped)
    worded = len(lows) > 1 and any(not _BARE.fullmatch(cell) for cell, _ in real)
    return Run(ages, readable, orderly, worded, is_counter, shaped)


def _shows_an_age(cell: str, age: Age) -> bool:
    return cell[0].isdigit() or age.kind == "range" or age == parse_age("0")


def likeliest_column(samples: Sequence[Sequence[str]]) -> int:
    """Return the column whose cells are most like ages, before any header is known."""
    weights = [run_of(sample, {}).weight() for sample in samples]
    return next((place for place, weight in enumerate(weights) if weight > max(weights) - 1), 0)


def most_ages(rows: Rows) -> int:
    """Count the ages in the longest run, down or across, in a table that could not be read."""
    numeric = [row for row in rows if sum(map(is_number, row)) > 1 or any(map(is_number, row[1:]))]
    runs = (run_of([c for c in column if c], {}) for column in zip_longest(*numeric, fillvalue=""))
    down = [len(run.lows) for run in runs if run.orderly > 0.8 and run.readable > 0.8]
    return max([0, *down, *(len(ages_across(row, {})) for row in rows[:20])])


def runs_by_shape(rows: Rows) -> dict[str, str]:
    """Return the plain form of labels in unknown words that make a run of ages down a column."""
    found: dict[str, str] = {}
    numeric = [row for row in rows if any(map(is_number, row))]
    for column in zip_longest(*numeric, fillvalue=""):
        found |= by_shape({cell for cell in column if cell}, {})
    return found


def ages_across(row: Sequence[str], labels: Mapping[str, str]) -> dict[str, str]:
    """If a row is a header that runs through the ages, return the plain form of each."""
    cells = [cell for cell in row if cell]
    if len(cells) < _FEWEST_ACROSS or ((first := parse_age(row[0])) and first.is_real):
        return {}
    if any(_BARE.fullmatch(cell) and not parse_age(cell) for cell in cells):
        return {}
    run = run_of(cells, labels)
    ages = [age for age in run.ages if age and age.is_real]
    rising = sum(a.low < b.low <= max(a.low + 10, a.high + 1) for a, b in pairwise(ages))
    is_run = len(ages) >= _FEWEST_ACROSS and rising >= 0.75 * (len(ages) - 1)
    if not is_run or (run.shaped and not run.worded):
        return {}
    read = (cell for cell, age in zip(cells, run.ages, strict=True) if age)
    return {cell: run.shaped.get(cell, cell) for cell in read}


def tell_the_same(first: Run, second: Run) -> bool:
    """Tell whether the second column repeats the first, or gives its groups' middles or ends."""
    if len(first.ages) != len(second.ages):
        return False
    following = dict(pairwise([*first.lows, float("inf")]))
    return all(
        a.low <= b.low <= following.get(a.low, a.low)
        for a, b in zip(first.ages, second.ages, strict=True)
        if a and b and a.is_real and b.is_real
    )
