"""From the ages at which lives entered and left, to deaths and exposure by age last birthday."""

import numpy as np
from numpy.typing import NDArray

from lifetab.numerics.arrays import Floats, Integers

Dates = NDArray[np.datetime64]


def exact_age(birth: Dates, day: Dates) -> Floats:
    """Return the whole years lived by the start of a day, and the share of the next that has gone.

    So the year between two birthdays counts as 1, whether it has 365 days or 366. Someone born on
    29 February has a birthday on 1 March in other years.
    """
    month = birth.astype("datetime64[M]")
    into_month = birth - month.astype("datetime64[D]")

    def birthday(age: Integers) -> Dates:
        return np.asarray((month + 12 * age).astype("datetime64[D]") + into_month)

    age = (day.astype("datetime64[M]") - month).astype(np.intp) // 12
    age -= birthday(age) > day
    last = birthday(age)
    return np.asarray(age + (day - last) / (birthday(age + 1) - last))


def years_by_age(
    entry: Floats, leaving: Floats, weight: Floats, group: Integers, shape: tuple[int, int]
) -> Floats:
    """Add up the weighted years lived between two exact ages, by group (rows) and age (columns).

    Each life is given every whole year of age from that of its entry to the one before its exit.
    Then the part before its entry is taken off, and the part of the last year is added.
    """
    first, last = entry.astype(np.intp), leaving.astype(np.intp)

    def whole_years(weight: Floats) -> Floats:
        change = by_age(last, weight, group, shape) - by_age(first, weight, group, shape)
        # Summed from the oldest age down, the few there keep their digits.
        return np.asarray(np.cumsum(change[:, ::-1], axis=1)[:, ::-1] - change)

    years = whole_years(weight)
    years -= by_age(first, weight * (entry - first), group, shape)
    years += by_age(last, weight * (leaving - last), group, shape)
    # Where nobody lived, rounding must leave no trace.
    counted = ((leaving > entry) & (weight > 0)).astype(float)
    lives = whole_years(counted) + by_age(last, counted * (leaving > last), group, shape)
    return np.where(lives > 0, years, 0)


def by_age(age: Integers, weight: Floats, group: Integers, shape: tuple[int, int]) -> Floats:
    """Add up weights by group and by whole age."""
    sums = np.bincount(group * shape[1] + age, weight, shape[0] * shape[1])
    return sums.astype(float).reshape(shape)
