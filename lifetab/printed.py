"""The sources' printed tables, and the comparison of every cell with a recomputed one."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from lifetab.arrays import Floats
from lifetab.datasets import DATA
from lifetab.errors import LifetabError

PRINTED = DATA / "printed"


def _cells(name: str) -> pd.DataFrame:
    """Read a table as text, indexed by its first column, with the scanning errors corrected."""
    cells = pd.read_csv(PRINTED / f"{name}.csv", dtype=str, index_col=0)
    for erratum in _errata(name).to_dict("records"):
        place = erratum["row"], erratum["column"]
        if cells.loc[place] != erratum["printed"]:
            raise LifetabError(f"{name}: the erratum for {place} does not match the table.")
        cells.loc[place] = erratum["reading"]
    return cells


def _errata(name: str) -> pd.DataFrame:
    errata = pd.read_csv(PRINTED / "errata.csv", dtype=str)
    return errata[errata["table"] == name]


def read_printed(name: str) -> pd.DataFrame:
    """Return a printed table, such as "perez-sainz-2014/A.1-crude", as numbers."""
    return _cells(name).reset_index().astype(float)


def _last_digit(cells: pd.Series) -> Floats:
    """Return what one unit of each cell's last digit is worth.

    A spreadsheet fills a column's width and then drops trailing zeros. So 0.0055 among numbers
    of eight decimals is held to eight decimals.
    """
    digits = cells.fillna("0").str.lstrip("-")
    whole, _, decimals = (digits.str.partition(".")[part].str.len() for part in range(3))
    places = (digits.str.len().max() - whole - 1).clip(0, decimals.max())
    return np.asarray(10.0**-places, dtype=float)


def rounding_effect(function: Callable[[Floats], Floats], inputs: Floats, unit: float) -> Floats:
    """Bound how far a linear function's results can move when its inputs are rounded to `unit`."""
    base, effect = function(inputs), np.zeros(len(inputs))
    for position in range(len(inputs)):
        nudged = inputs.copy()
        nudged[position] += unit / 2
        effect += np.abs(function(nudged) - base)
    return effect


def compare(
    name: str, computed: pd.DataFrame, slack: Mapping[str, Floats | float] | None = None
) -> None:
    """Check every printed cell against `computed`, print one line, and raise on a difference.

    A cell agrees if it is within half a unit of its last digit. `slack` adds, for a column, what
    the source's earlier rounding can do to it. The line counts the cells that needed it, and in
    which direction, so that a change within the slack still shows.
    """
    cells = _cells(name).reset_index()
    if len(computed) != len(cells) or not set(cells) <= set(computed):
        raise LifetabError(
            f"{name} has {len(cells)} rows, with the columns {', '.join(cells.columns)}."
        )
    rounded_off = []
    for column in cells.columns:
        printed = cells[column].to_numpy(dtype=float, na_value=np.nan)
        ours = computed[column].to_numpy(dtype=float, na_value=np.nan)
        unit = _last_digit(cells[column])
        allowed = unit * 0.500001 + (slack or {}).get(column, 0)
        if (wrong := ~np.isnan(printed) & ~(np.abs(printed - ours) <= allowed)).any():
            row = int(wrong.argmax())
            raise LifetabError(
                f"{name}, row {cells.iloc[row, 0]!s}, column {column}: printed "
                f"{cells[column][row]}, computed {ours[row]:.12g}. "
                f"Cells that differ in this column: {wrong.sum()}."
            )
        units = (printed - ours) / unit
        rounded_off += list(np.round(units[np.abs(units) > 0.500001]))
    line = f"{name.split('/')[-1]}: all {cells.iloc[:, 1:].count().sum()} cells agree"
    if rounded_off:
        line += f"; {len(rounded_off)} by allowance (net {sum(rounded_off):+.0f})"
    if corrected := len(_errata(name)):
        line += f"; errata: {corrected}"
    print(line)
