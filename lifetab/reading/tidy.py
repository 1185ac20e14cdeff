"""From a grid to tidy rows: labels, an age, and a number for each measure."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from lifetab.arrays import Floats
from lifetab.errors import LifetabError, NoTableError, require_choice
from lifetab.reading import numerals
from lifetab.reading.columns import Column, find_columns, refers_to
from lifetab.reading.grid import Grid, having, relabel
from lifetab.reading.headings import (
    COUNTS,
    MEASURES,
    factor_in,
    measure_in_title,
    read_heading,
    settle_symbols,
)
from lifetab.reading.layout import Layout, find_layout
from lifetab.reading.sections import data_rows
from lifetab.reading.vocabulary import plain, sex_in, sexes

_LABELS = ("sex", "year", "key", "label")
_RESERVED = ("age", "n", "row", "measure", *MEASURES)


@dataclass
class Tidy:
    """One file's rows. `frame` has `row`, `age`, perhaps `n` and `measure`, labels and measures.

    `roles` gives each label's role, and `aliases` its header in the file. `scaled` holds the
    measures whose scale the file states, and `unreadable` the text of cells that are no number.
    """

    name: str
    frame: pd.DataFrame
    roles: dict[str, str] = field(default_factory=dict)
    aliases: dict[str, str] = field(default_factory=dict)
    scaled: set[str] = field(default_factory=set)
    unreadable: dict[tuple[int, str], str] = field(default_factory=dict)
    renamed: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)

    @property
    def measures(self) -> list[str]:
        """The measures that the file holds."""
        return [name for name in MEASURES if name in self.frame]


def tidy_rows(grid: Grid, renames: Mapping[str, str], decimal: str | None) -> Tidy:
    """Find the table in a grid, and give it one row for each age of each population."""
    layout = find_layout(grid)
    columns = find_columns(layout, renames, grid.name)
    values = [column for column in columns if column.role == "value"]
    tidy = Tidy(grid.name, pd.DataFrame(), notes=list(grid.notes))
    tidy.renamed = {
        asked
        for asked in renames
        for c in columns
        if refers_to(asked, c) or asked in layout.headers[c.place]
    }
    body, decimal = _load(grid, layout, columns, decimal)
    numbers = _numbers(tidy, grid, body, [c for c in columns if c.role in ("value", "n")], decimal)
    labels = _labels(tidy, body, columns)
    blocks = []
    for ages in {column.ages.place if column.ages else None for column in values}:
        own = [c for c in values if (c.ages.place if c.ages else None) == ages]
        rows = data_rows(grid.name, layout, body, ages, [numbers[c.place] for c in own], labels)
        if widths := [column for column in columns if column.role == "n"]:
            rows["n"] = (
                numbers[widths[0].place][rows.index - body.index[0]]
                if len(rows) < len(body)
                else numbers[widths[0].place]
            )
        taken = slice(None) if len(rows) == len(body) else rows.index - body.index[0]
        for keys in dict.fromkeys(tuple(column.heading.keys.items()) for column in own):
            alike = [column for column in own if tuple(column.heading.keys.items()) == keys]
            block = {c.heading.measure or "value": numbers[c.place][taken] for c in alike}
            blocks.append(
                rows.assign(**{key: text for key, text in keys if key not in rows}, **block)
            )
    if not blocks:
        raise NoTableError(_nothing_known(grid, columns))
    tidy.frame = stack(blocks).rename_axis("row").reset_index()
    for name in ("sex", "year", "column", "section"):
        if name in tidy.frame:
            tidy.roles.setdefault(name, {"column": "key", "section": "optional"}.get(name, name))
    _name_values(tidy, grid, layout, columns, renames)
    _scale_by_title(tidy, layout.titles)
    if "sex" not in tidy.frame and (
        sex := sex_in(" ".join(layout.titles)) or sex_in(" ".join(grid.hints))
    ):
        tidy.frame["sex"], tidy.roles["sex"] = (
            pd.Categorical([sex]).take(np.zeros(len(tidy.frame), int)),
            "sex",
        )
        tidy.notes.append(f"The sex, {sex}, comes from the title.")
    tidy.notes += _remarks(columns)
    return tidy


def stack(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Put frames one under another, with their text as categories."""
    frame = frames[0] if len(frames) == 1 else pd.concat(frames)
    for name in frame.select_dtypes(exclude="number"):
        if frame[name].dtype != "category" or len(frames) > 1:
            frame[name] = pd.Categorical(frame[name].astype(object).fillna(""))
    return frame


def _load(
    grid: Grid, layout: Layout, columns: list[Column], decimal: str | None
) -> tuple[pd.DataFrame, str | None]:
    """Load the data. Numbers are left to the parser if the first rows leave no doubt about them."""
    numeric = [c.place for c in columns if c.role in ("value", "n", "ignore") and c.numeric]
    seen = numerals.proven_mark(cell for place in numeric for cell in layout.samples[place])
    mark = decimal or seen or ("." if grid.delimiter in (",", "") else None)
    easy = [
        p
        for p in numeric
        if mark and all(numerals.is_plain(cell, mark) for cell in layout.samples[p])
    ]
    body = grid.load(layout.start, easy, mark or ".")
    was_used = any(body[place].dtype == float for place in easy)
    return body, decimal or (seen if was_used else None)


def _numbers(
    tidy: Tidy, grid: Grid, body: pd.DataFrame, columns: list[Column], decimal: str | None
) -> dict[int, Floats]:
    texts: dict[str, list[str]] = {}
    for column in columns:
        if body[column.place].dtype != float:
            name = column.heading.measure or "value"
            texts.setdefault(name, []).extend(body[column.place].cat.categories)
    mark = decimal or numerals.decimal_mark(
        texts, (*COUNTS, "lx", "dx", "Lx", "Tx", "value"), grid.delimiter
    )
    if mark == ",":
        tidy.notes.append("The decimal mark is a comma.")
    numbers = {}
    for column in columns:
        cells, name = (
            body[column.place],
            column.heading.measure or ("n" if column.role == "n" else "value"),
        )
        if cells.dtype == float:
            values = np.where(
                np.isinf(cells), numerals.UNREADABLE if name != "n" else np.nan, cells
            )
        else:
            read = np.array([numerals.number(cell, mark) for cell in cells.cat.categories])
            values = read.take(cells.cat.codes.to_numpy())
        for row, text in cells[values == numerals.UNREADABLE].items():
            tidy.unreadable[int(str(row)), name] = str(text)
        if cells.dtype != float and having(cells, lambda cell: cell.endswith(("%", "‰"))).any():
            tidy.scaled.add(name)
        elif factor := column.heading.factor:
            values = in_units(values, factor)
            tidy.scaled.add(name)
            tidy.notes.append(scale_note(name, factor, "its header"))
        numbers[column.place] = values
    return numbers


def in_units(values: Floats, factor: float) -> Floats:
    """Scale values. Dividing by a whole number rounds better than multiplying by its inverse."""
    return values * factor if factor >= 1 else values / round(1 / factor)


def scale_note(measure: str, factor: float, source: str) -> str:
    """Say how a column was scaled, and why."""
    scale = f"in units of {factor:,.0f}" if factor >= 1 else f"per {1 / factor:,.0f}"
    return f"{measure} is {scale}, by {source}."


def _labels(tidy: Tidy, body: pd.DataFrame, columns: list[Column]) -> pd.DataFrame:
    """Collect the columns that may name populations. The user's choice of sex or year comes first."""
    labels = {}
    for column in sorted((c for c in columns if c.role in _LABELS), key=lambda c: not c.told):
        name = (
            column.role
            if column.role in ("sex", "year") and column.role not in labels
            else column.name
        )
        while name in labels or name in _RESERVED:
            name += "_"
        labels[name], tidy.aliases[name] = body[column.place], column.name
        tidy.roles[name] = "code" if column.role == "label" and column.numeric else column.role
        if column.role == "sex":
            known = sexes(labels[name].cat.categories)
            labels[name] = relabel(labels[name], lambda label, known=known: known.get(label, label))  # type: ignore[misc]
    return pd.DataFrame(labels, index=body.index)


def _name_values(
    tidy: Tidy, grid: Grid, layout: Layout, columns: list[Column], renames: Mapping[str, str]
) -> None:
    """Find the measure of values whose header names none: in a column, a title or the file's name."""
    frame = tidy.frame
    if "value" not in frame:
        return
    values = frame.pop("value").to_numpy()
    if tidy.measures:
        for column in columns:
            column.role = (
                "ignore" if column.role == "value" and not column.heading.measure else column.role
            )
        return
    asked = next((key for key in (grid.name, "values") if key in renames), None)
    naming = {
        name: _measures_of(frame[name], renames)
        for name in frame.select_dtypes("category")
        if name != "age"
    }
    name = next((name for name, found in naming.items() if found), None)
    if name is not None and asked is None:
        labels = frame["measure"] = frame.pop(name)
        tidy.roles.pop(name, None)
        tidy.renamed |= set(renames) & set(labels.cat.categories)
        found = naming[name]
        if left := [label for label in labels.cat.categories if label and label not in found]:
            tidy.notes.append(f"Rows not used: {', '.join(left)}.")
        for label, (measure, factor) in found.items():
            part = np.where(having(labels, label.__eq__), in_units(values, factor or 1), np.nan)
            frame[measure] = part
            tidy.notes.append(f"The rows {label} are {measure}.")
            if factor:
                tidy.scaled.add(measure)
                tidy.notes.append(scale_note(measure, factor, "its label"))
        tidy.frame = frame[having(labels, found.__contains__)]
    else:
        hints = [
            *layout.titles,
            *(layout.header_rows[0][:1] if layout.header_rows else ()),
            *grid.hints,
        ]
        measure = (
            renames[asked]
            if asked
            else measure_in_title(hints) or measure_in_title([Path(grid.name).stem])
        )
        if measure is None:
            raise NoTableError(_nothing_known(grid, columns))
        require_choice("measure", measure, MEASURES)
        frame[measure] = values
        tidy.renamed |= {asked} if asked else set()
        tidy.notes += [] if asked else [f"The values are {measure}, by the title or the name."]
    if "value" in tidy.scaled:
        tidy.scaled |= set(tidy.measures)


def _measures_of(
    labels: pd.Series, renames: Mapping[str, str]
) -> dict[str, tuple[str, float | None]]:
    """Read a column whose labels name measures; empty if it is not one."""
    if len(labels.cat.categories) > 50:
        return {}
    headings = {label: read_heading([label]) for label in labels.cat.categories if label}
    meanings = settle_symbols({h.measure for h in headings.values() if h.measure})
    found = {
        label: (measure, heading.factor)
        for label, heading in headings.items()
        if (measure := renames.get(label) or meanings.get(heading.measure or "")) in MEASURES
    }
    measures = [measure for measure, _ in found.values()]
    if len(set(measures)) < len(measures) and len(set(measures)) > 1:
        twice = [label for label, (measure, _) in found.items() if measures.count(measure) > 1]
        raise LifetabError(
            f"The rows {twice[0]} and {twice[1]} have one meaning. Leave one out, as in --column '{twice[1]}=ignore'."
        )
    return found if len(set(measures)) == len(measures) else {}


def _scale_by_title(tidy: Tidy, titles: list[str]) -> None:
    for name in set(tidy.measures) - tidy.scaled:
        # Beside other columns, a title's scale may be that of any of them.
        alone = len(tidy.measures) == 1 or (name == "exposure" and "deaths" in tidy.frame)
        if alone and (factor := factor_in(" ".join(titles), name)):
            tidy.frame[name] = in_units(tidy.frame[name].to_numpy(), factor)
            tidy.scaled.add(name)
            tidy.notes.append(scale_note(name, factor, "the title"))


def _remarks(columns: list[Column]) -> list[str]:
    """Say what the headers were taken to mean, where that is not their own name."""
    meant = {
        column.name: meaning
        for column in columns
        if not column.told
        and (meaning := column.heading.measure if column.role == "value" else column.role)
        in ("age", "sex", "year", *MEASURES)
        and plain(column.name).replace(" ", "") != plain(str(meaning)).replace(" ", "")
        and not (column.role == "value" and column.heading.keys)
    }
    unused = dict.fromkeys(
        column.name for column in columns if column.role == "ignore" and not column.told
    )
    notes = [f"Columns read: {', '.join(f'{k} as {v}' for k, v in meant.items())}."] * bool(meant)
    return notes + [f"Columns not used: {', '.join(unused)}."] * bool(unused)


def _nothing_known(grid: Grid, columns: list[Column]) -> str:
    names = ", ".join(column.name for column in columns[:12])
    return (
        f"{grid.name} does not say what its numbers are. Its columns are: {names}. Name one with "
        "--column HEADER=deaths, or all with --column values=deaths (or exposure, mx, qx, lx)."
    )
