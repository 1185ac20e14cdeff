"""Files with a second axis beside the age: a scale's years, or a select table's durations."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifetab.errors import LifetabError, notes_only, refusal
from lifetab.notes import Note
from lifetab.numerics.arrays import Floats
from lifetab.reading.asked import Asked
from lifetab.reading.cells.dates import years_in
from lifetab.reading.gathering import gather
from lifetab.reading.layout.tidy import Tidy
from lifetab.reading.populations.grouping import shape
from lifetab.reading.populations.populations import Populations
from lifetab.reading.populations.selection import label_for, select
from lifetab.reading.populations.unreadable import settle_unreadable
from lifetab.reading.publishers import soa
from lifetab.reading.sources import Source, View


class Matrix(NamedTuple):
    """`values` has the `ages` down and the `columns` across, and NaN where it has no value."""

    ages: Floats
    columns: Floats
    values: Floats
    keys: dict[str, str]
    notes: list[Note]


def read_scale(source: Source, where: Mapping[str, object]) -> Matrix:
    """Read rates of improvement. `where` may have keys that the file lacks."""
    tidy = one_table(source, "improvement", soa.scale, Asked())
    asked = {k: label for k, label in where.items() if label_for(tidy, k) not in (None, tidy.year)}
    sex = asked.get("sex")
    if sex and tidy.frame["sex"].nunique() == 1 and (own := tidy.frame["sex"].iloc[0]) != sex:
        del asked["sex"]
        if "total" not in (own, sex):
            tidy.notes.append(Note("scale_of_other_sex", own=own, sex=sex))
    elif sex == "total" and sex not in set(tidy.frame["sex"]):
        raise refusal("scale_needs_sex")
    found = populations_of(tidy, asked)
    labels = found.keys[tidy.year] if tidy.year else ["0"] * len(found)
    years = [next(iter(years_in(label)), 0) for label in labels]
    matrix = as_matrix(found, "improvement", years, tidy.year)
    if (holes := np.isnan(matrix.values)).any():
        note = Note("scale_has_gaps", ages=matrix.ages[holes.any(axis=1)])
        when = Note("scale_gaps_in", years=matrix.columns[holes.any(axis=0)].astype(int))
        raise LifetabError(note.followed_by(when) if tidy.year else note)
    return matrix


def one_table(source: Source, measure: str, view: View, asked: Asked) -> Tidy:
    """Return the table of this measure. Numbers with no name are taken to be it."""
    tables = gather([source], replace(asked, unnamed=measure), view)
    if not (fitting := [tidy for tidy in tables if measure in tidy.measures]):
        raise refusal("other_measure", file=tables[0].file, held=tables[0].measures, wanted=measure)
    return fitting[0]


def populations_of(tidy: Tidy, where: Mapping[str, object]) -> Populations:
    """Select rows and sort them, with none of the checks that rates of mortality get."""
    select(tidy, where)
    settle_unreadable(tidy, None)
    with notes_only():
        return shape(tidy, spread=False)


def as_matrix(
    found: Populations, measure: str, columns: Sequence[float], axis: str | None
) -> Matrix:
    """Put populations side by side, at the `columns` that their key `axis` gives."""
    if others := [key for key in found.telling_keys if key != axis]:
        raise refusal(
            "several_matrices", key=others[0], labels=list(found.keys[others[0]].unique())
        )
    if len(set(columns)) < len(columns):
        raise refusal("several_matrices", key=axis, labels=list(found.keys[axis]))
    ages, row = np.unique(found.columns["age"], return_inverse=True)
    across, column = np.unique(columns, return_inverse=True)
    values = np.full((len(ages), len(across)), np.nan)
    values[row, column[found.owner]] = found.columns[measure]
    keys = {key: label for key, label in found.keys_of(0).items() if key != axis}
    unsaid = ("empty_ages", "columns_read", "wide_group")
    notes = [note for note in dict.fromkeys(found.notes) if note.kind not in unsaid]
    return Matrix(ages, across.astype(float), values, keys, notes)
