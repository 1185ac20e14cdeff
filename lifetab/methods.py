"""Every method of graduation, by the name that `--method` takes."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from lifetab.errors import LifetabError, require_choice, require_whole
from lifetab.experience import Experience
from lifetab.graduation import (
    Graduation,
    interpolate,
    kernel,
    polynomial,
    type_a,
    type_b,
    whittaker,
)
from lifetab.graduation.kernels import KERNELS
from lifetab.laws import LAWS, fit_law, king_hardy, linearised, pivots
from lifetab.laws.lines import LINES


class Method(NamedTuple):
    """A function, and which of its arguments take the order and the smoothing, if any do."""

    graduate: Callable[..., Graduation]
    order: str | None = None
    smoothing: str | None = None


def _type_a(experience: Experience, smoothing: float | None = None, order: int = 2) -> Graduation:
    if order != 2:
        raise LifetabError(f"Type A always has order 2. For order {order}, use type-b.")
    return type_a(experience, smoothing)


def _interpolation(experience: Experience, degree: int = 3) -> Graduation:
    return interpolate(experience, require_whole("degree", degree) + 1)


def _by_hand(graduate: Callable[..., Graduation], **settings: object) -> Method:
    return Method(partial(graduate, **settings), smoothing="average")


_KERNEL_NAMES = {"kernel" if shape == "gaussian" else f"kernel-{shape}": shape for shape in KERNELS}

# No smooth curve follows the fall from birth: it would bend ages 0 and 1 together.
_AUTO = Method(partial(whittaker, keep_below=1), "order", "smoothing")

METHODS = {
    "whittaker": Method(whittaker, "order", "smoothing"),
    "type-a": Method(_type_a, "order", "smoothing"),
    "type-b": Method(type_b, "order", "smoothing"),
    **{
        name + ending: Method(
            partial(kernel, shape=shape, weighted=bool(ending)), None, "bandwidth"
        )
        for name, shape in _KERNEL_NAMES.items()
        for ending in ("", "-weighted")
    },
    "polynomial": Method(polynomial, "degree"),
    "tintner": Method(partial(polynomial, log=False), "degree"),
    "interpolation": Method(_interpolation, "degree"),
    **{name: Method(partial(fit_law, law=name)) for name in LAWS},
    "king-hardy": _by_hand(king_hardy),
    "king-hardy-4": _by_hand(king_hardy, on="ln l"),
    "king-hardy-gompertz": _by_hand(king_hardy, law="gompertz", on="ln l"),
    "pivots": _by_hand(pivots),
    "double-exponential": _by_hand(linearised, average=3),
    **{f"{name}-linearised": _by_hand(linearised, law=name) for name in LINES},
}


def graduate(
    experience: Experience, name: str, order: int | None = None, smoothing: float | None = None
) -> Graduation | Experience:
    """Run the method of that name, or none, and refuse a setting that it would ignore."""
    require_choice("method", name, ["auto", "none", *METHODS])
    single_ages = len(experience.n) > 1 and (experience.n[:-1] == 1).all()
    if name == "none" or (name == "auto" and not (experience.has_counts and single_ages)):
        if order is not None or smoothing is not None:
            raise LifetabError(
                "An order or a smoothing was given, but these data are not being graduated. "
                "Name a method, such as type-b."
            )
        return experience
    method, settings = METHODS.get(name, _AUTO), {}
    for option, value in {"order": order, "smoothing": smoothing}.items():
        if value is not None:
            if (argument := getattr(method, option)) is None:
                raise LifetabError(f"The method {name} takes no {option}. Leave it out.")
            settings[argument] = value
    return method.graduate(experience, **settings)
