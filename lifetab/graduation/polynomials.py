"""Polynomials in age: fitted near all the rates, or drawn through a few."""

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import ArrayLike

from lifetab.arrays import Floats, as_floats
from lifetab.errors import LifetabError, name_ages, require_whole
from lifetab.experience import Experience
from lifetab.graduation.assembly import birth_notes, evenly_spaced
from lifetab.graduation.linear import from_influence, weighted_sums
from lifetab.graduation.misfit import Misfit
from lifetab.graduation.result import Graduation
from lifetab.graduation.scoring import Problem, inverse_root
from lifetab.graduation.variate_differences import tintner_degree

_HIGHEST_TRIED = 12


def polynomial(
    experience: Experience, degree: int | None = None, *, log: bool = True, keep_below: float = 0
) -> Graduation:
    """Graduate by a polynomial in age: of q if the data give q, and else of m.

    Args:
        experience: Counts or rates.
        degree: Left out, it is the one up to 12 with the least BIC; without `log`, Tintner's.
        log: Fit the rate's logarithm, by likelihood if there are counts. If false, fit the rate
            itself by unweighted least squares, which can take it below 0.
        keep_below: Younger ages keep their crude rate. Use 1 for data that start at birth.
    """
    rows = evenly_spaced(experience, keep_below=keep_below)
    age, misfit, seen = experience.age[rows], Misfit.of(experience, rows), experience.observed[rows]
    usable = int(np.count_nonzero(misfit.crude if log else seen))
    notes = [f"The polynomial is of {'ln ' * log}{misfit.measure[0]}.", *birth_notes(age)]
    notes += misfit.omissions(age) * log
    age = _held_within(age, age[seen], notes)
    if degree is None and log:
        tried = range(min(_HIGHEST_TRIED, usable // 2) + 1)
        fits = {d: fit for d in tried if (fit := _fit_logarithm(misfit, _basis(age, d)))}
        degree = min(fits, key=lambda d: misfit.criteria(fits[d][0], d + 1)[1], default=0)
        notes.append("The degree was chosen from the data, by BIC.")
    elif degree is None:
        degree = tintner_degree(np.interp(age, age[seen], misfit.crude[seen]))
        notes.append("The degree was chosen from the data, by Tintner's variate differences.")
    degree = require_whole("degree", degree, least=0)
    if degree >= usable:
        raise LifetabError(
            f"Degree {degree} needs {degree + 1} ages with a rate{' above 0' * log}, and there are "
            f"{usable}. Use a lower degree."
        )
    basis = _basis(age, degree)
    if not log:
        fit = weighted_sums(basis @ np.linalg.pinv(basis * seen[:, None]), misfit.crude)
    elif (fit := _fit_logarithm(misfit, basis)) is None:
        raise LifetabError(f"The fit of degree {degree} did not converge. Use a lower degree.")
    return from_influence(
        experience, rows, *fit, method="polynomial", parameters={"degree": degree}, notes=notes
    )


def _held_within(age: Floats, known: Floats, notes: list[str]) -> Floats:
    """Clip the ages to the known ones: a polynomial is not to be trusted a year beyond them."""
    if (outside := (age < known[0]) | (age > known[-1])).any():
        notes.append(f"The curve is held level at {name_ages(age[outside])}, beyond its data.")
    return age.clip(known[0], known[-1])


def _basis(age: Floats, degree: int) -> Floats:
    """Legendre's polynomials span the same curves as the powers of age, and keep the digits."""
    return np.asarray(legvander(2 * (age - age[0]) / np.ptp(age) - 1, degree), dtype=float)


def _fit_logarithm(misfit: Misfit, basis: Floats) -> tuple[Floats, Floats] | None:
    """Return the fitted rates and the crude rates' influence on them, if the fit settles."""
    free = np.full(basis.shape[1], np.inf)
    problem = Problem(lambda point: np.exp(point @ basis.T), misfit, -free, free)
    seen, starts = misfit.crude > 0, np.zeros((2, len(free)))
    starts[0, 0] = np.log(np.average(misfit.crude, weights=misfit.size + 1e-300) + 1e-300)
    starts[1] = np.linalg.lstsq(basis[seen], np.log(misfit.crude[seen]))[0]
    if (point := problem.solve(starts)) is None:
        return None
    rates = problem.predict(point)
    spread = basis @ inverse_root(basis.T, misfit.weights(rates))[0]
    return rates, spread @ spread.T * misfit.weights(rates)


def interpolate(
    experience: Experience, ages: ArrayLike | int = 4, *, log: bool = True
) -> Graduation:
    """Graduate by the polynomial through the crude rates at a few ages.

    Before the first and after the last of them, the curve is held level.

    Args:
        experience: Counts or rates.
        ages: The ages to pass through, or how many to spread over the data.
        log: Interpolate the rate's logarithm. If false, the rate itself.
    """
    rows = evenly_spaced(experience)
    usable = experience.age[rows & (experience.crude_mx > 0)]
    if np.ndim(ages) == 0:
        count = require_whole("number of ages", as_floats(ages, "ages", 1)[0], least=2)
        if count > len(usable):
            raise LifetabError(f"Only {len(usable)} ages have a rate above 0, not {count}.")
        ages = usable[np.linspace(0, len(usable) - 1, count).round().astype(int)]
    through = np.unique(as_floats(ages, "ages"))
    if len(through) < 2 or not np.isin(through, usable).all():
        raise LifetabError(
            "Interpolation needs two or more ages, each the start of a group with a rate above 0."
        )
    age, crude = experience.age[rows], Misfit.of(experience, rows).crude
    chosen, weights = np.isin(age, through), np.zeros((len(age), len(age)))
    notes = [
        f"The curve passes through the crude rates at {name_ages(through)}, and uses no others."
    ]
    steps = _held_within(age, through, notes)[:, None] - through[:-1]
    products = np.cumprod(np.column_stack([np.ones(len(age)), steps]), axis=1)
    weights[:, chosen] = products @ np.transpose(
        [progressive(through, y) for y in np.eye(len(through))]
    )
    if log:
        with np.errstate(over="ignore"):
            fit = np.exp(weights[:, chosen] @ np.log(crude[chosen])), weights
    else:
        fit = weighted_sums(weights, crude)
    return from_influence(
        experience,
        rows,
        *fit,
        method="interpolation",
        parameters={"degree": len(through) - 1},
        notes=notes,
    )


def vandermonde(x: ArrayLike, y: ArrayLike) -> Floats:
    """Return the coefficients of 1, x, x², ... in the polynomial through the points."""
    x, y = _points(x, y)
    return np.asarray(np.linalg.solve(np.vander(x, increasing=True), y), dtype=float)


def progressive(x: ArrayLike, y: ArrayLike) -> Floats:
    """Return the coefficients of 1, (x - x₀), (x - x₀)(x - x₁), ... through the points.

    Each new point adds a term and leaves the earlier ones as they are.
    """
    x, missing = _points(x, y)
    coefficients, term = np.empty(len(x)), np.ones(len(x))
    for place, point in enumerate(x):
        coefficients[place] = missing[place] / term[place]
        missing -= coefficients[place] * term
        term *= x - point
    return coefficients


def _points(x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    x = as_floats(x, "x")
    y = as_floats(y, "y", len(x))
    if len(np.unique(x)) < len(x) or not np.isfinite([x, y]).all():
        raise LifetabError("Interpolation needs finite points, each with a different x.")
    return x, y
