"""The files that lifetab writes."""

from collections.abc import Collection, Sequence
from itertools import pairwise

from lifetab.languages import LANGUAGES
from lifetab.notes import say
from lifetab.reading.files.grid import Grid


def table_of_report(sheets: list[Grid], wanted: Collection[str]) -> list[Grid]:
    """Of a report's workbook, return the life table alone, unless other sheets are `wanted`."""
    names = [sheet.sheet for sheet in sheets]
    for language in LANGUAGES if not wanted else ():
        table, rates = (say(f"sheet.{name}", language) for name in ("table", "rates"))
        if names[:2] == [table, rates] and sheets[0].head and is_header(sheets[0].head[0]):
            return sheets[:1]
    return sheets


def is_header(names: Sequence[str]) -> bool:
    """Tell whether a header is ours. If so, even the keys that never vary are kept."""
    return ("age", "n") in pairwise(names)
