"""From a file to an `Experience`."""

from collections.abc import Mapping
from pathlib import Path

from lifetab.errors import LifetabError
from lifetab.experience import Experience
from lifetab.reading.columns import name_columns
from lifetab.reading.grid import locate, read_grid
from lifetab.reading.populations import describe, naming, select, split, to_experience

__all__ = ["describe", "locate", "naming", "read", "read_all"]


def read_all(
    source: str | Path,
    *,
    where: Mapping[str, object] | None = None,
    ages: tuple[float, float] | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    per: float = 1,
    exposure: str | None = None,
) -> list[Experience]:
    """Read every population of a CSV file, a workbook or a bundled data set.

    Args:
        source: A path, or the name of a bundled data set.
        where: The rows to use, such as `{"sex": "male"}`.
        ages: The first and the last age to use.
        columns: What unknown headers mean, such as `{"Edad": "age"}`.
        sheet: The sheet of a workbook; the first if left out.
        per: The scale of the columns mx and qx: 1000 for rates per mille.
        exposure: "central", "initial", or "cohort" for the deaths of an extinct `cohort`. Left
            out, it is central unless the header is `initial_exposure`.
    """
    if not 0 < per < float("inf"):
        raise LifetabError(f"The scale (--per) must be above 0, not {per:g}.")
    grid = name_columns(read_grid(locate(source), sheet), columns or {}, exposure == "cohort")
    populations = []
    for keys, rows, notes in split(select(grid, where or {})):
        with naming(keys):
            populations.append(
                to_experience(rows, keys, notes, ages=ages, per=per, exposure=exposure)
            )
    return populations


def read(
    source: str | Path,
    *,
    where: Mapping[str, object] | None = None,
    ages: tuple[float, float] | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    per: float = 1,
    exposure: str | None = None,
) -> Experience:
    """Read one population. The arguments are those of `read_all`."""
    found = read_all(
        source, where=where, ages=ages, columns=columns, sheet=sheet, per=per, exposure=exposure
    )
    if len(found) > 1:
        raise LifetabError(
            f"There are {len(found)} populations. Choose one, as in "
            f"where={dict(found[0].keys)!r}, or use read_all."
        )
    return found[0]
