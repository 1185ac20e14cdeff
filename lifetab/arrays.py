"""The array types that the package passes around."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lifetab.errors import LifetabError

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]


def as_floats(values: ArrayLike, name: str, size: int | None = None) -> Floats:
    """Copy `values` into a flat array of floats; `size` also lets one number stand for all."""
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise LifetabError(f"{name} must hold numbers: {error}.") from None
    if array.ndim == 0 and size is not None:
        return np.full(size, array)
    if array.ndim != 1:
        raise LifetabError(f"{name} must be a flat list of numbers, one for each age.")
    if size is not None and len(array) != size:
        raise LifetabError(f"{name} has {len(array)} values for {size} ages.")
    return array


def tail_sums(values: Floats) -> Floats:
    """Sum each value with all that follow it."""
    return np.cumsum(values[::-1], axis=0)[::-1]


def divide(numerator: Floats, denominator: Floats, otherwise: Floats | float) -> Floats:
    """Divide, taking `otherwise` where the denominator is zero."""
    zero = denominator == 0
    return np.where(zero, otherwise, numerator / np.where(zero, 1, denominator))
