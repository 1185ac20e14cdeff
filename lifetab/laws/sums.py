"""King and Hardy's sums, and pivots: the laws of Gompertz and Makeham with no iteration."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lifetab.arrays import Floats, as_floats
from lifetab.errors import LifetabError, name_ages, require_choice, require_whole
from lifetab.experience import Experience
from lifetab.graduation.result import Graduation
from lifetab.laws.by_hand import Series, Worksheet
from lifetab.laws.catalogue import LAWS
from lifetab.laws.schedule import Schedule

# How many terms of a polynomial stand beside BCˣ in each law's hazard.
_TERMS = {"gompertz": 0, "makeham": 1, "makeham-2": 2}
_REMEDY = "Try other ages, grouping or averaging, or fit by likelihood."


class Solution(NamedTuple):
    """The curve polynomial(x) + scale · baseˣ. The polynomial's constant comes first."""

    polynomial: Floats
    scale: float
    base: float


def solve_sums(x: ArrayLike, y: ArrayLike, groups: int = 3) -> Solution:
    """Find the curve whose sums over equal groups of points are those of `y`.

    Three groups give a + b·Cˣ, and four give a + s·x + b·Cˣ. With one point in each group, this
    is the method of pivots.

    Args:
        x: Evenly spaced, rising values.
        y: One value for each.
        groups: How many sums to take.
    """
    x = as_floats(x, "x")
    y, groups = as_floats(y, "y", len(x)), require_whole("groups", groups, least=2)
    if not len(x) or len(x) % groups:
        raise LifetabError(f"{len(x)} values do not make {groups} equal groups.")
    if not (x[1] > x[0] and np.allclose(np.diff(x), x[1] - x[0]) and np.isfinite(y).all()):
        raise LifetabError("The sums need evenly spaced, rising x, and a finite y at each.")
    sums = y.reshape(groups, -1).sum(axis=1)
    first, second = np.diff(sums, groups - 2)
    found = f"The sums {', '.join(f'{s:.4g}' for s in sums)} admit no solution"
    if min(abs(first), abs(second), abs(second - first)) <= 1e-12 * np.abs(sums).max():
        raise LifetabError(f"{found}: they have no exponential part to give C. {_REMEDY}")
    if first * second < 0:
        raise LifetabError(
            f"{found}: their differences of order {groups - 2}, {first:.4g} and {second:.4g}, have "
            f"opposite signs, but their ratio must be a power of C. {_REMEDY}"
        )
    base = (second / first) ** (1 / (x[len(x) // groups] - x[0]))
    terms = np.column_stack([np.vander(x, groups - 2, increasing=True), base ** (x - x[0])])
    solved = np.linalg.solve(terms.reshape(groups, -1, groups - 1).sum(axis=1)[:-1], sums[:-1])
    return Solution(solved[:-1], float(solved[-1] / base ** x[0]), float(base))


def king_hardy(
    experience: Experience,
    law: str = "makeham",
    *,
    on: str = "ln p",
    average: int = 1,
    group: int = 1,
) -> Graduation:
    """Fit a law by King and Hardy's sums over equal ranges of age.

    On μ or ln p, Gompertz takes two sums, Makeham three and his second law four. On ln l each
    takes one more. Ages that do not fill a range are left out at the young end.

    Args:
        experience: Counts or rates, in groups of one width.
        law: "gompertz", "makeham" or "makeham-2".
        on: What to sum: "mu" (the mean force, placed at mid-group), "ln p" or "ln l".
        average: First replace the crude rates by a moving average of this many.
        group: Then pool this many ages at a time.
    """
    require_choice("law for sums", law, _TERMS)
    require_choice("quantity to sum", on, ("mu", "ln p", "ln l"))
    sheet = Worksheet(Schedule(LAWS[law], experience), average, group)
    groups, available = _TERMS[law] + 2 + (on == "ln l"), len(_summed(sheet.crude, on)[0])
    if available < groups:
        raise LifetabError(f"{groups} sums need {groups} values or more, not {available}.")
    chosen = np.arange(available % groups, available)
    start = sheet.crude.edges[chosen[0]]
    note = f"{law} was fitted by {groups} sums of {on}, each of {available // groups} values"
    return sheet.graduation(
        partial(_estimate, on, chosen, groups), "king-hardy", [f"{note}, from age {start:g} on."]
    )


def pivots(
    experience: Experience,
    law: str = "makeham",
    *,
    ages: ArrayLike | None = None,
    average: int = 1,
    group: int = 1,
) -> Graduation:
    """Fit a law through the survivors at evenly spaced ages: four of them, for Makeham's.

    Args:
        experience: Counts or rates, in groups of one width.
        law: "gompertz", "makeham" or "makeham-2".
        ages: The pivots. Left out, they are spread as widely as the data allow.
        average: First replace the crude rates by a moving average of this many.
        group: Then pool this many ages at a time.
    """
    require_choice("law for pivots", law, _TERMS)
    sheet = Worksheet(Schedule(LAWS[law], experience), average, group)
    count, edges = _TERMS[law] + 3, sheet.crude.edges
    if ages is None:
        ages = edges[:: -max((len(edges) - 1) // (count - 1), 1)][:count]
    chosen = np.flatnonzero(np.isin(edges.round(9), as_floats(ages, "ages").round(9)))
    if not np.size(ages) == len(chosen) == count or np.diff(chosen, 2).any():
        raise LifetabError(
            f"{law} needs {count} evenly spaced pivots, each an age from {edges[0]:g} to "
            f"{edges[-1]:g} at which a group starts or ends."
        )
    note = f"{law} was fitted through the survivors at {name_ages(edges[chosen])}."
    return sheet.graduation(partial(_estimate, "ln l", chosen, count), "pivots", [note])


def _summed(series: Series, on: str) -> tuple[Floats, Floats]:
    if on == "ln l":
        return series.edges, -series.log_survivors
    return series.middle, series.force


def _estimate(on: str, chosen: ArrayLike, groups: int, series: Series) -> Sequence[float]:
    """Return the law's parameters: the polynomial's, then B and C."""
    x, y = (np.take(values, np.asarray(chosen)) for values in _summed(series, on))
    polynomial, scale, base = solve_sums(x, y, groups)
    if on == "ln l":  # the hazard is the derivative
        polynomial, scale = (polynomial * np.arange(len(polynomial)))[1:], scale * np.log(base)
    elif on == "ln p":  # the mean of Cˣ over a group is above its value at the middle
        half = series.n / 2 * np.log(base)
        scale *= half / np.sinh(half)
    if base < 1 or scale < 0:
        raise LifetabError(
            f"The sums give B = {scale:.4g} and C = {base:.4g}, where the law needs B above 0 and "
            f"C above 1: these rates do not rise ever faster with age. {_REMEDY}"
        )
    return [*polynomial, scale, base]
