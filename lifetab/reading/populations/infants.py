"""Rows that split the first year of life into days or months."""

from lifetab.errors import refusal
from lifetab.notes import Note
from lifetab.reading.cells.age_labels import parse_age
from lifetab.reading.files.grid import having, relabel
from lifetab.reading.layout.tidy import Tidy, added_up, stack


def join_infants(tidy: Tidy) -> None:
    """Add their deaths up into age 0, or leave them out if age 0 has a row of its own."""
    frame = tidy.frame
    ages = {label: age for label in frame["age"].cat.categories if (age := parse_age(label))}
    parts = {label: age for label, age in ages.items() if age.kind == "infant"}
    if not parts:
        return
    rows, names = having(frame["age"], parts.__contains__), list(parts)
    if any(age.low == 0 and label not in parts for label, age in ages.items()):
        tidy.frame = frame[~rows]
        tidy.notes.append(Note("infant_rows_left_out", labels=names))
    elif tidy.measures == ["deaths"] and len({age.low for age in parts.values()}) == len(parts):
        infants = frame[rows].assign(age=relabel(frame["age"][rows], dict.fromkeys(parts, "<1")))
        tidy.frame = stack([added_up(infants), frame[~rows]]).reset_index(drop=True)
        tidy.notes.append(Note("infant_rows_added", labels=names))
    else:
        raise refusal("first_year_split", file=tidy.file, labels=names)
    tidy.frame = tidy.frame.assign(age=tidy.frame["age"].cat.remove_unused_categories())
