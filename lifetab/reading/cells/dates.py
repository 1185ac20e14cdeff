"""Dates and years as people write them."""

import datetime
import re
from collections.abc import Collection

from lifetab.reading.cells.vocabulary import WORDS, mentioned

MONTHS = {name: i for i, names in enumerate(WORDS["ages"]["months"], 1) for name in names.split()}
# Three parts, of which the month may be a word, and perhaps a time of day.
DATE = re.compile(
    r"(\d{1,4}|[^\W\d_]{3,10})([-/.]|(?<=\d) ?(?=[^\W\d_])|(?<=[^\W\d_]) )"
    r"(\d{1,2}|[^\W\d_]{3,10}),?\2(\d{2}|\d{4}|(?<=[-/])\d)(?:[ T]\d\d?:\d\d.*)?"
)
PACKED_DATE = re.compile(r"((?:18|19|20|99)\d\d)(0[1-9]|1[0-2])([0-3]\d)")
DECIMAL_YEAR = re.compile(r"((?:18|19|20)\d\d)(\.\d+)(?:e0)?")
DAY_COUNT = re.compile(r"(\d{5})(?:[.,]\d+)?")  # as a spreadsheet holds a date, and a time of day
DAY_ZERO = datetime.date(1899, 12, 30)  # where that count starts
NO_DAY = re.compile(r"0{8}|[-/.0]{10}")
A_YEAR = r"(?<!\d)(?:1[6-9]|2[01])\d\d(?!\d)"
_PERIOD = re.compile(rf"({A_YEAR})\s*([-–/]|to|a|bis|à)\s*(\d{{4}}|\d\d)(?![-/\d])")
_SHARE_OF_YEAR = {"start": 0.0, "middle": 0.5, "end": 1.0}
TURN_OF_YEAR = (_SHARE_OF_YEAR["start"], _SHARE_OF_YEAR["end"])


def is_date(cell: str) -> bool:
    """Tell whether a cell is a date, in any order of its parts."""
    return bool(DATE.fullmatch(cell) or PACKED_DATE.fullmatch(cell))


def years_in(label: str, others: Collection[str] = ()) -> list[int]:
    """List the calendar years that a label covers. The `others` are the labels beside it.

    A period such as 2015-2019 includes its last year. One that ends where another starts does not,
    and nor does 2010-2015, which the United Nations count from July to July, or 2019/20.
    """
    if period := _PERIOD.search(label):
        first = int(period[1])
        last = int(period[1][: 4 - len(period[3])] + period[3])
        starts = {found[1] for other in others if (found := _PERIOD.search(other))}
        ends = {found[3] for other in others if (found := _PERIOD.search(other))}
        if last > first:
            is_short = starts & ends or (last - first) % 5 == 0 or period[2] == "/"
            return list(range(first, last if is_short else last + 1))
    return [int(year) for year in re.findall(A_YEAR, label)]


def share_of_year(text: str) -> float | None:
    """Return when in the year a text says that people were counted: 0 for 1 January."""
    found = mentioned(text, "counted")
    return _SHARE_OF_YEAR[found[0]] if found else None
