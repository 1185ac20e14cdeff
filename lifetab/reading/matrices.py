"""Files with a second axis beside the age: a scale's years, or a select table's durations."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifetab.errors import notes_only, refusal
from lifetab.notes import Note
from lifetab.numerics.arrays import Floats
from lifetab.reading.asked import Asked
from lifetab.reading.cells.dates import years_in
from lifetab.reading.cells.vocabulary import plain
from lifetab.reading.gathering import gather
from lifetab.reading.layout.tidy import Tidy
from lifetab.reading.populations.grouping import shape
from lifetab.reading.populations.populations import Populations
from lifetab.reading.populations.selection import label_for, select
from lifetab.reading.populations.unreadable import settle_unreadable
from lifetab.reading.publishers import soa
from lifetab.reading.sources import Source, View

ULTIMATE = np.inf


class Matrix(NamedTuple):
    """`values` has the `ages` down and the `columns` across, and NaN where it has no value."""

    ages: Floats
    columns: Floats
    values: Floats
    keys: dict[str, str]
    notes: list[Note]


def read_scale(source: Source, where: Mapping[str, object]) -> Matrix:
    """Read rates of improvement. `where` may have keys that the file lacks."""
    tidy = _table(source, "improvement", soa.scale, Asked())
    asked = {k: label for k, label in where.items() if label_for(tidy, k) not in (None, tidy.year)}
    sex = asked.get("sex")
    if sex and tidy.frame["sex"].nunique() == 1 and (own := tidy.frame["sex"].iloc[0]) != sex:
        del asked["sex"]
        if "total" not in (own, sex):
            tidy.notes.append(Note("scale_of_other_sex", own=own, sex=sex))
    found = _populations(tidy, asked)
    labels = found.keys[tidy.year] if tidy.year else ["0"] * len(found)
    years = [next(iter(years_in(label)), 0) for label in labels]
    matrix = _matrix(found, "improvement", years, tidy.year)
    if (holes := np.isnan(matrix.values).any(axis=1)).any():
        raise refusal("scale_has_gaps", ages=matrix.ages[holes])
    return matrix


def read_durations(source: Source, where: Mapping[str, object], asked: Asked) -> Matrix:
    """Read select rates by age at selection. The ultimate column is by the age reached."""
    tidy = _table(source, "qx", soa.select, asked)
    names = [name for name in tidy.roles if name == "column" or plain(name).startswith("dur")]
    if not names:
        raise refusal("not_select", file=tidy.file)
    key = names[0]
    tidy.roles[key] = "key"
    if unknown := [name for name in where if not label_for(tidy, name)]:
        raise refusal("no_such_key", key=unknown[0])
    found = _populations(tidy, where)
    labels = list(found.keys[key])
    matrix = _matrix(found, "qx", [_duration(label, tidy.file) for label in labels], key)
    is_select = matrix.columns < ULTIMATE
    if is_select.all() or not is_select.any() or (np.diff(matrix.columns[is_select]) != 1).any():
        raise refusal("not_select", file=tidy.file)
    return _along_rows(matrix) if key == "column" else matrix


def _table(source: Source, measure: str, view: View, asked: Asked) -> Tidy:
    tables = gather([source], replace(asked, unnamed=measure), view)
    if not (fitting := [tidy for tidy in tables if measure in tidy.measures]):
        raise refusal("other_measure", file=tables[0].file, held=tables[0].measures, wanted=measure)
    return fitting[0]


def _populations(tidy: Tidy, where: Mapping[str, object]) -> Populations:
    select(tidy, where)
    settle_unreadable(tidy, None)
    with notes_only():
        return shape(tidy, spread=False)


def _matrix(found: Populations, measure: str, columns: Sequence[float], axis: str | None) -> Matrix:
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


def _duration(label: str, file: str) -> float:
    """Read a label such as "2", "Duration 2", "2+" or "Ultimate"."""
    if "ult" in plain(label) or label.endswith("+"):
        return ULTIMATE
    if len(numbers := re.findall(r"\d+", label)) != 1:
        raise refusal("unreadable_duration", file=file, label=label)
    return float(numbers[0])


def _along_rows(matrix: Matrix) -> Matrix:
    """With the durations across, a row follows one life: its ultimate rate is of a later age."""
    years = len(matrix.columns) - 1
    ages = np.union1d(matrix.ages, matrix.ages + years)
    values = np.full((len(ages), years + 1), np.nan)
    values[np.searchsorted(ages, matrix.ages), :-1] = matrix.values[:, :-1]
    values[np.searchsorted(ages, matrix.ages + years), -1] = matrix.values[:, -1]
    notes = [*matrix.notes, Note("rows_follow_a_life", years=years)]
    return matrix._replace(ages=ages, values=values, notes=notes)
