"""What the package raises, and how its messages name ages."""

import warnings
from collections.abc import Collection, Iterable
from contextlib import AbstractContextManager


class LifetabError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the remedy."""


class LifetabWarning(UserWarning):
    """Part of the input was left out or assumed, and the work went on."""


def name_ages(ages: Iterable[float]) -> str:
    """Write ages as a reader would: "age 5", "ages 5, 7 and 9"."""
    names = [f"{age:g}" for age in ages]
    if len(names) == 1:
        return f"age {names[0]}"
    if len(names) > 8:
        names[7:] = [f"{len(names) - 7} more"]
    return f"ages {', '.join(names[:-1])} and {names[-1]}"


def require_choice(name: str, value: object, choices: Collection[object]) -> None:
    """Refuse a `value` that is not among the `choices`."""
    if value not in list(choices):
        listed = ", ".join(map(str, choices))
        raise LifetabError(f"Unknown {name} {value!r}. Choose from: {listed}.")


def warned(message: str) -> str:
    """Issue `message` as a warning, and hand it back to be kept among a result's notes."""
    warnings.warn(message, LifetabWarning, stacklevel=3)
    return message


def notes_only() -> AbstractContextManager[None]:
    """Silence our warnings inside a `with` block, for a caller that shows the notes itself."""
    return warnings.catch_warnings(action="ignore", category=LifetabWarning)
