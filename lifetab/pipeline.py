"""The one path from an `Experience` to a `LifeTable`, for the command line and the report."""

import numpy as np

from lifetab.construction import life_table
from lifetab.errors import LifetabError, require_choice
from lifetab.experience import Experience
from lifetab.graduation import whittaker
from lifetab.methods import METHODS, graduate
from lifetab.table import LifeTable
from lifetab.unfolding import unfold

CLOSINGS = ("auto", "none")


def build(
    experience: Experience,
    *,
    method: str = "auto",
    order: int | None = None,
    smoothing: float | None = None,
    close: str = "auto",
) -> LifeTable:
    """Graduate, close and tabulate, as `lifetab table` does. A law unfolds groups of ages.

    Args:
        experience: The data.
        method: Any name that `--method` takes. "auto" is "whittaker" for counts by single age,
            with age 0 kept crude, and "none" for anything else.
        order: The order of the differences, or a polynomial's degree.
        smoothing: λ, a, k, a bandwidth, or the terms of a hand method's moving average.
        close: "none" takes the last row as the open group, and so does "auto".
    """
    require_choice("method", method, ["auto", "none", *METHODS])
    require_choice("closing", close, CLOSINGS)
    if method == "auto":
        single_ages = len(experience.n) > 1 and bool(np.all(experience.n[:-1] == 1))
        if experience.has_counts and single_ages:
            # No smooth curve follows the fall from birth: it would bend ages 0 and 1 together.
            z = 2 if order is None else order
            return life_table(whittaker(experience, smoothing, order=z, keep_below=1))
        method = "none"
    if method == "none":
        if order is not None or smoothing is not None:
            raise LifetabError(
                "An order or a smoothing was given, but these data are not being graduated. "
                "Name a method, such as type-b."
            )
        return life_table(experience)
    graduation = graduate(experience, method, order, smoothing)
    return unfold(graduation) if graduation.curve else life_table(graduation)
