"""The one path from an `Experience` to a `LifeTable`, for the command line and the report."""

from lifetab import old_age
from lifetab.experience import Experience
from lifetab.methods import graduate
from lifetab.table import LifeTable


def build(
    experience: Experience,
    *,
    method: str = "auto",
    order: int | None = None,
    smoothing: float | None = None,
    close: str = "auto",
    threshold: float | None = None,
) -> LifeTable:
    """Graduate, close and tabulate, as `lifetab table` does.

    Args:
        experience: The data.
        method: Any name that `--method` takes. "auto" is "whittaker" for counts by single age,
            with age 0 kept crude, and "none" for anything else.
        order: The order of the differences, or a polynomial's degree.
        smoothing: λ, a, k, a bandwidth, or the terms of a hand method's moving average.
        close: How to end the table: a `method` of the function `close`.
        threshold: The age at which the closing takes over.
    """
    source = graduate(experience, method, order, smoothing)
    return old_age.close(source, close, threshold=threshold)
