"""Select tables, whose durations may be laid out in several ways."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from lifetab.errors import refusal
from lifetab.notes import Note
from lifetab.reading.asked import Asked
from lifetab.reading.cells.vocabulary import plain
from lifetab.reading.matrices import Matrix, as_matrix, one_table, populations_of
from lifetab.reading.populations.selection import label_for
from lifetab.reading.publishers import soa
from lifetab.reading.sources import Source

ULTIMATE = np.inf


ROWS = ("selected", "reached")


def read_durations(
    source: Source, where: Mapping[str, object], asked: Asked, rows: str | None
) -> Matrix:
    """Read select rates by age at selection. The ultimate column is by the age reached."""
    tidy = one_table(source, "qx", soa.select, asked)
    names = [name for name in tidy.roles if name == "column" or plain(name).startswith("dur")]
    if not names:
        raise refusal("not_select", file=tidy.file)
    key = names[0]
    tidy.roles[key] = "key"
    if unknown := [name for name in where if not label_for(tidy, name)]:
        raise refusal("no_such_key", key=unknown[0])
    found = populations_of(tidy, where)
    labels = list(found.keys[key])
    matrix = as_matrix(found, "qx", [_duration(label, tidy.file) for label in labels], key)
    is_select = matrix.columns < ULTIMATE
    if is_select.all() or not is_select.any() or (np.diff(matrix.columns[is_select]) != 1).any():
        raise refusal("not_select", file=tidy.file)
    if key != "column":
        return matrix
    return _by_selection(matrix, rows or _what_rows_are(matrix, labels, tidy.file))


def _duration(label: str, file: str) -> float:
    """Read a label such as "2", "Duration 2", "q[x]+1", "2+" or "Ultimate"."""
    if symbol := re.fullmatch(r"q\[x[-\d ]*\](?: ?\+ ?(\d+))?", label):
        return float(symbol[1] or 0)
    if "ult" in plain(label) or label.endswith("+") or label.startswith("q"):
        return ULTIMATE
    if len(numbers := re.findall(r"\d+", label)) != 1:
        raise refusal("unreadable_duration", file=file, label=label)
    return float(numbers[0])


def _what_rows_are(matrix: Matrix, labels: Sequence[str], file: str) -> str:
    """With the durations across, a row's age may be that at selection, or that reached."""
    select, ultimate = matrix.values[:, :-1], matrix.values[:, -1]
    if any("[x-" in label.replace(" ", "") for label in labels):
        return "reached"
    if any("[x]+" in label or "x+" in label for label in labels):
        return "selected"
    has_first, has_last = ~np.isnan(select[:, 0]), ~np.isnan(select[:, -1])
    if (has_last & ~has_first)[matrix.ages > 30].any():
        return "reached"  # these are too old to be selected now, but were some years ago
    adult = (matrix.ages >= 40) & (matrix.ages <= 80) & ~np.isnan(select.sum(axis=1) + ultimate)
    with np.errstate(all="ignore"):
        # If a row followed one life, its last select rate could not pass the ultimate one above.
        is_too_high = (select[:, -1] / np.roll(ultimate, 1))[adult][1:] > 1.02
        is_too_low = (select[:, 0] / ultimate)[adult] < 0.15
    if is_too_high.sum() > adult.sum() / 2:
        return "reached"
    if is_too_low.sum() > adult.sum() / 2:
        return "selected"
    raise refusal("select_rows_unclear", file=file)


def _by_selection(matrix: Matrix, rows: str) -> Matrix:
    """Move each column to the ages that it is wanted by."""
    years = len(matrix.columns) - 1
    if rows == "selected":
        shifts, note = np.append(np.zeros(years), years), Note("rows_follow_a_life", years=years)
    else:
        shifts, note = np.append(-np.arange(years), 0), Note("rows_by_age_reached")
    ages, place = np.unique(matrix.ages[:, None] + shifts, return_inverse=True)
    values = np.full((len(ages), years + 1), np.nan)
    values[place.reshape(matrix.values.shape), np.arange(years + 1)] = matrix.values
    return matrix._replace(ages=ages, values=values, notes=[*matrix.notes, note])
