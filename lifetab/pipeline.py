"""The one path from an `Experience` to a `LifeTable`, for the command line and the report."""

import numpy as np

from lifetab.construction import life_table
from lifetab.errors import LifetabError, require_choice
from lifetab.experience import Experience
from lifetab.graduation import type_a, type_b, whittaker
from lifetab.table import LifeTable

METHODS = ("auto", "none", "whittaker", "type-a", "type-b")
CLOSINGS = ("auto", "none")


def build(
    experience: Experience,
    *,
    method: str = "auto",
    order: int | None = None,
    smoothing: float | None = None,
    close: str = "auto",
) -> LifeTable:
    """Graduate, close and tabulate, as `lifetab table` does.

    Args:
        experience: The data.
        method: "whittaker", "type-a", "type-b" or "none". "auto" is "whittaker" for counts by
            single age, with age 0 kept crude, and "none" for anything else.
        order: The order of the differences; 2 if left out.
        smoothing: λ, a or k. Left out, it is chosen from the data.
        close: "none" takes the last row as the open group, and so does "auto".
    """
    require_choice("method", method, METHODS)
    require_choice("closing", close, CLOSINGS)
    z = 2 if order is None else order
    if method == "auto":
        single_ages = len(experience.n) > 1 and bool(np.all(experience.n[:-1] == 1))
        if experience.has_counts and single_ages:
            # No smooth curve follows the fall from birth: it would bend ages 0 and 1 together.
            return life_table(whittaker(experience, smoothing, order=z, keep_below=1))
        method = "none"
    if method == "none":
        if order is not None or smoothing is not None:
            raise LifetabError(
                "An order or a smoothing was given, but these data are not being graduated. "
                "Name a method, such as type-b."
            )
        return life_table(experience)
    if method == "type-a":
        if z != 2:
            raise LifetabError(f"Type A always has order 2. For order {order}, use type-b.")
        return life_table(type_a(experience, smoothing))
    graduate = whittaker if method == "whittaker" else type_b
    return life_table(graduate(experience, smoothing, order=z))
