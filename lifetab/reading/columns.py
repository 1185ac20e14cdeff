"""From a grid of text to named columns of numbers and keys."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from lifetab.errors import DeathsAloneError, LifetabError, require_choice
from lifetab.experience import MEASURES
from lifetab.table import INTERVAL_COLUMNS

NUMERIC = ("n", *MEASURES, "initial_exposure", "Lx", "Tx")
_DERIVED = ("dx", "px", "mux", "curtate_ex", *INTERVAL_COLUMNS)
_NAMES = {name: name for name in ("age", "sex", "year", *NUMERIC, *_DERIVED)}
_SYNONYMS = {"x": "age", "width": "n", "population": "exposure", "exposures": "exposure"}
_SYNONYMS |= {"gender": "sex", "m": "mx", "q": "qx"}
# These mean something else in capitals: N is a population, Dx deaths and Ex an exposure.
_LOWER_CASE_ONLY = ("n", "dx", "ex", "lx", "ax", "m")
_SEXES = {
    "male": ("m", "male", "males", "man", "men"),
    "female": ("f", "female", "females", "woman", "women"),
    "total": ("total", "both", "all"),
}
_MISSING = ("", "na", "n/a", "nan", ".")
_AGE = re.compile(r"(-?\d+(?:\.\d+)?)\s*(?:(\+)|[-–]\s*(\d+))?")


def name_columns(grid: pd.DataFrame, renames: Mapping[str, str], cohort: bool) -> pd.DataFrame:
    """Give the columns that we know their standard names, and leave the others as they are."""
    for header, meaning in renames.items():
        require_choice("column", header, list(grid.columns))
        require_choice("meaning for a column", meaning, ["age", "sex", "year", *NUMERIC])

    def standard(header: str) -> str:
        lower = header.lower()
        if header in renames:
            return renames[header]
        if header in _NAMES or (header != lower and lower in _LOWER_CASE_ONLY):
            return header
        return (_NAMES | _SYNONYMS).get(lower, header)

    grid = grid.loc[:, grid.columns != ""]
    names = [standard(header) for header in grid.columns]
    # A column that the user named wins over one that only has the same header.
    keep = [
        header in renames or name not in renames.values()
        for header, name in zip(grid.columns, names, strict=True)
    ]
    named = grid.set_axis(names, axis=1).loc[:, keep]
    if named.columns.has_duplicates:
        twice = named.columns[named.columns.duplicated()][0]
        raise LifetabError(f"Two columns both mean {twice!r}. Remove or rename one of them.")
    counts = "deaths" in names and (cohort or "exposure" in names or "initial_exposure" in names)
    if cohort and not counts:
        raise LifetabError("A cohort needs a column of deaths.")
    if "age" not in names or not (counts or {"mx", "qx", "lx"} & set(names)):
        raise (DeathsAloneError if {"age", "deaths"} <= set(names) else LifetabError)(
            "The data need a column age, and either deaths and exposure, or one of mx, qx and lx. "
            f"The columns are: {', '.join(grid.columns)}. Name yours with --column HEADER=age."
            + " For the deaths of an extinct cohort, say --exposure cohort."
            * ("deaths" in names)
        )
    return named.drop(columns=list(_DERIVED), errors="ignore")


def key_text(name: str, cell: str) -> str:
    """Normalise the value of a key: each sex has one name."""
    if name != "sex":
        return cell
    return next((sex for sex, words in _SEXES.items() if cell.lower() in words), cell)


def parse_ages(cells: pd.Series) -> pd.DataFrame:
    """Read `65`, `1-4` and `85+` into a first age and, where the label gives one, a width."""
    parts = cells.str.extract(f"^{_AGE.pattern}$")
    if parts[0].isna().any():
        row = cells.index[parts[0].isna()][0]
        raise LifetabError(
            f"Row {row}: cannot read the age {cells[row]!r}. Write it like 65, 1-4 or 85+."
        )
    first = parts[0].astype(float)
    width = (parts[2].astype(float) + 1 - first).mask(parts[1].notna(), np.inf)
    return pd.DataFrame({"age": first, "n": width})


def parse_numbers(cells: pd.Series, ages: pd.Series) -> pd.Series:
    """Read a column of numbers, in which an empty cell is a missing value."""

    def number(row: object, age: float, text: str) -> float:
        try:
            return np.nan if text.lower() in _MISSING else float(text)
        except ValueError:
            raise LifetabError(
                f"Row {row} (age {age:g}): {text!r} in the column {cells.name} "
                "is not a number. Use digits and a decimal point, or leave the cell empty."
            ) from None

    return pd.Series(list(map(number, cells.index, ages, cells)), index=cells.index, dtype=float)
