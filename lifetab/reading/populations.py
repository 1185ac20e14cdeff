"""From named columns to one `Experience` for each population."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from lifetab.ages import check_ages, infer_widths
from lifetab.arrays import divide
from lifetab.errors import LifetabError
from lifetab.experience import MEASURES, Experience, cohort
from lifetab.reading.columns import NUMERIC, key_text, parse_ages, parse_numbers


def describe(keys: Mapping[str, str]) -> str:
    """Name a population as `--where` would select it."""
    return ", ".join(f"{name}={value}" for name, value in keys.items())


@contextmanager
def naming(keys: Mapping[str, str]) -> Iterator[None]:
    """Put the population's name before any error that is raised inside."""
    try:
        yield
    except LifetabError as error:
        if not keys:
            raise
        raise LifetabError(f"{describe(keys)}: {error}") from None


def select(grid: pd.DataFrame, where: Mapping[str, object]) -> pd.DataFrame:
    """Normalise the columns that may be keys, and keep the rows that `where` asks for."""
    others = [name for name in grid.columns if name not in ("age", *NUMERIC)]
    grid = grid.assign(**{name: [key_text(name, cell) for cell in grid[name]] for name in others})
    for asked, value in where.items():
        name = next((name for name in others if name.lower() == asked.lower()), None)
        if name is None:
            raise LifetabError(
                f"There is no column {asked!r} to select by. "
                + (f"Choose from: {', '.join(others)}." if others else "The data have no keys.")
            )
        matches = grid[name] == key_text(name, str(value))
        if not matches.any():
            found = ", ".join(grid[name].unique()[:12])
            raise LifetabError(f"No row has {name}={value}. Its values include: {found}.")
        grid = grid[matches]
    return grid


def split(grid: pd.DataFrame) -> Iterator[tuple[dict[str, str], pd.DataFrame, list[str]]]:
    """Yield each population's keys, its rows, and a note on any column that was not used."""
    others = [name for name in grid.columns if name not in ("age", *NUMERIC)]
    # A column that tells populations apart has no more values than an age has rows.
    most = grid["age"].value_counts().max()
    keys = [name for name in others if name in ("sex", "year") or grid[name].nunique() <= most]
    unused = [name for name in others if name not in keys]
    notes = [f"Columns not used: {', '.join(unused)}."] if unused else []
    if not keys:
        yield {}, grid, notes
        return
    for values, rows in grid.groupby(keys, sort=False):
        yield dict(zip(keys, map(str, values), strict=True)), rows, notes


def to_experience(
    rows: pd.DataFrame,
    keys: Mapping[str, str],
    notes: list[str],
    *,
    ages: tuple[float, float] | None,
    per: float,
    exposure: str | None,
) -> Experience:
    """Turn one population's cells into numbers. Rows outside `ages` need only have an age."""
    labels = parse_ages(rows["age"]).sort_values("age")
    age = labels["age"].to_numpy()
    check_ages(age)
    n, doubts = _widths(rows, labels)
    if age[0] == 0 and keys.get("sex", "total") not in ("male", "female", "total"):
        doubts.append("The sex is not male or female, so the infant rule of both sexes is used.")
    first, last = ages or (-np.inf, np.inf)
    if exposure == "cohort":  # later deaths are the survivors of the ages asked for
        deaths = parse_numbers(rows.loc[labels.index, "deaths"], labels["age"])
        return cohort(age, deaths, n=n, keys=keys, notes=[*notes, *doubts]).between(first, last)
    chosen = labels.index[labels["age"].between(first, last)]
    if chosen.empty:
        raise LifetabError(
            f"No age lies between {first:g} and {last:g}: "
            f"the data run from {age[0]:g} to {age[-1]:g}."
        )
    numbers = {
        name: parse_numbers(rows.loc[chosen, name], labels.loc[chosen, "age"]).to_numpy()
        for name in NUMERIC[1:]
        if name in rows
    }
    if "initial_exposure" in numbers and ("exposure" not in numbers or exposure == "initial"):
        numbers["exposure"], exposure = numbers["initial_exposure"], exposure or "initial"
    if "ex" not in numbers and "lx" in numbers:
        years = numbers.get("Tx")
        if years is None and "Lx" in numbers and chosen[-1] == labels.index[-1]:
            # An open group's L is all the life that is left; so is one too long for its width.
            width = n.iloc[-1]
            if np.isinf(width) or numbers["Lx"][-1] > width * numbers["lx"][-1]:
                years = numbers["Lx"]
        if years is not None:
            numbers["ex"] = divide(years, numbers["lx"], np.nan)
    if per != 1 and not {"mx", "qx"} & set(numbers):
        raise LifetabError("A scale (--per) was given, but the data have no column mx or qx.")
    numbers |= {name: numbers[name] / per for name in ("mx", "qx") if name in numbers}
    columns: dict[str, Any] = {name: numbers[name] for name in MEASURES if name in numbers}
    return Experience(
        labels.loc[chosen, "age"].to_numpy(),
        n=n[chosen].to_numpy(),
        **columns,
        exposure_type=exposure or "central",
        keys=keys,
        notes=[*notes, *doubts],
    )


def _widths(rows: pd.DataFrame, labels: pd.DataFrame) -> tuple[pd.Series, list[str]]:
    """Take each width from the column n, else from the age's label, else from the next age."""
    age, n = labels["age"].to_numpy(), labels["n"]
    doubts: list[str] = []
    if "n" in rows:
        n = parse_numbers(rows["n"][labels.index], labels["age"]).fillna(n)
        otherwise = np.diff(age, append=np.inf)
    elif np.isfinite(n).any():
        # Among labels like 1-4, a bare age is a single year, unless it ends a run of groups.
        otherwise = np.append(np.ones(len(age) - 1), np.inf if n.iloc[-2:].max() > 1 else 1)
    else:
        otherwise, doubts = infer_widths(age)
    return n.fillna(pd.Series(otherwise, index=n.index)), doubts
