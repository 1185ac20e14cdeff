"""Columns of dates. Each distinct cell is read once, and one order of day and month serves all."""

import datetime
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from lifetab.errors import refusal
from lifetab.experience.exposure import Dates
from lifetab.reading.cells.dates import (
    DATE,
    DAY_COUNT,
    DAY_ZERO,
    DECIMAL_YEAR,
    MONTHS,
    NO_DAY,
    PACKED_DATE,
)
from lifetab.reading.cells.numerals import is_missing
from lifetab.reading.cells.vocabulary import unaccented

ORDERS = ("day-first", "month-first")
NO_DATE, BAD_DATE = np.datetime64("NaT", "D"), np.datetime64("0001-01-01")
# Administration systems write the year 9999 for "not yet".
_NEVER = 2200
_EPOCH = datetime.date(1970, 1, 1).toordinal()


class _Parts(NamedTuple):
    """A date's numbers. If it `is_sure`, the month comes first, and else whichever was written."""

    year: int
    first: int
    second: int
    is_sure: bool


def read_dates(
    columns: Mapping[str, pd.Series], order: str | None
) -> tuple[dict[str, Dates], str | None, bool]:
    """Return the dates, the order if it mattered, and whether any year had only two digits."""
    cells = {cell for column in columns.values() for cell in column.cat.categories}
    # Four digits are a day before 1927 only among such counts; elsewhere they may be a year.
    are_counts = sum(bool(DAY_COUNT.fullmatch(cell)) for cell in cells) > len(cells) / 2
    parts = {cell: _parts(_padded(cell) if are_counts else cell) for cell in cells}
    unsure = {cell: p for cell, p in parts.items() if p and not p.is_sure and p.first != p.second}
    order = (order or _order(unsure)) if unsure else None
    days = {cell: _day(cell, own, order == "day-first") for cell, own in parts.items()}
    dates = {}
    for name, column in columns.items():
        distinct = np.array([days[cell] for cell in column.cat.categories], dtype=np.int64)
        dates[name] = distinct.view("datetime64[D]").take(column.cat.codes.to_numpy())
    return dates, order, any(own and own.year < 100 for own in parts.values())


def _padded(cell: str) -> str:
    return re.sub(r"^\d{1,4}(?=$|[.,]\d+$)", lambda digits: digits[0].zfill(5), cell)


def _parts(cell: str) -> _Parts | None:
    if packed := PACKED_DATE.fullmatch(cell):
        return _Parts(int(packed[1]), int(packed[2]), int(packed[3]), True)
    if decimal := DECIMAL_YEAR.fullmatch(cell):
        first, following = (datetime.date(int(decimal[1]) + years, 1, 1) for years in (0, 1))
        day = first + datetime.timedelta(round((following - first).days * float(decimal[2])))
        return _Parts(day.year, day.month, day.day, True)
    if count := DAY_COUNT.fullmatch(cell):
        day = DAY_ZERO + datetime.timedelta(int(count[1]))
        return _Parts(day.year, day.month, day.day, True)
    if not (found := DATE.fullmatch(cell)):
        return None
    a, mark, b, c = found.groups()
    if len(a) == 4 and a.isdecimal():
        year, month, day_of_month = a, b, c
    elif not b.isdecimal() or mark == ".":
        year, month, day_of_month = c, b, a
    else:
        year, month, day_of_month = c, a, b
    number = int(month) if month.isdecimal() else MONTHS.get(unaccented(month).lower()[:3])
    if not number or not day_of_month.isdecimal():
        return None
    is_either = len(a) < 3 and a.isdecimal() and b.isdecimal() and mark != "."
    return _Parts(int(year), number, int(day_of_month), not is_either)


def _order(unsure: Mapping[str, _Parts]) -> str:
    """A number above 12 shows which is the day."""
    day_first = [cell for cell, parts in unsure.items() if parts.first > 12]
    month_first = [cell for cell, parts in unsure.items() if parts.second > 12]
    if not day_first and not month_first:
        raise refusal("date_order_unclear", cell=min(unsure))
    if 20 * min(len(day_first), len(month_first)) > max(len(day_first), len(month_first)):
        raise refusal("date_orders_mixed", first=min(day_first), second=min(month_first))
    return ORDERS[len(month_first) > len(day_first)]


def _day(cell: str, parts: _Parts | None, is_day_first: bool) -> int:
    """Return the days since 1970, as NumPy counts them."""
    if is_missing(cell) or NO_DAY.fullmatch(cell) or (parts and parts.year >= _NEVER):
        return int(NO_DATE.astype(np.int64))
    if parts:
        year, month, day, is_sure = parts
        if is_day_first and not is_sure:
            month, day = day, month
        if year < 100:  # the last such year so far
            this_year = datetime.date.today().year
            year = this_year - (this_year - year) % 100
        with suppress(ValueError):
            return datetime.date(year, month, day).toordinal() - _EPOCH
    return int(BAD_DATE.astype(np.int64))
