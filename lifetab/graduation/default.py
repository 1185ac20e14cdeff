"""The default graduation, and how a fit of order 2 becomes a `Graduation`."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.linalg import cho_solve_banded

from lifetab.arrays import Floats, Mask
from lifetab.banded import Covariance
from lifetab.errors import LifetabError, name_ages
from lifetab.experience import Experience
from lifetab.graduation import reml, robust
from lifetab.graduation.assembly import CHOSEN_BY_REML, assemble, counts_to_smooth, positive_rates
from lifetab.graduation.result import Graduation


def adaptive(
    experience: Experience, smoothing: float | None = None, *, keep_outliers: bool = False
) -> Graduation:
    """Graduate by Poisson Whittaker-Henderson, with a λ that grows with age, and age 0 left free.

    An age that the others cannot predict is down-weighted, and listed in the result's `outliers`.
    If the deaths clearly scatter more than Poisson counts do, the band is widened to match.

    Args:
        experience: Deaths and exposure.
        smoothing: λ from age 50 on; it halves with every five years below that. Left out, it is
            chosen by restricted maximum likelihood (REML).
        keep_outliers: Give every age its full weight.
    """
    rows, deaths, exposure = counts_to_smooth(experience, "adaptive", 2)
    age = experience.age[rows]
    if len(age) > reml.MOST_AGES:
        raise LifetabError(f"The method adaptive takes up to {reml.MOST_AGES} ages. Use whittaker.")
    if smoothing is not None and not 0 < smoothing < np.inf:
        raise LifetabError(f"The smoothing must be a number above 0, not {smoothing:g}.")
    fit = robust.fit_plainly if keep_outliers else robust.fit_robustly
    curves = fit(deaths[:, None], exposure[:, None], robust.prior_for(age), smoothing)
    if not curves.fits.converged[0]:
        raise LifetabError(
            "The fit did not converge: the deaths may be too few. Use more smoothing, or a law."
        )
    outlying, dispersion = curves.weights[:, 0] < 1, float(curves.dispersion[0])
    notes = [CHOSEN_BY_REML] * (smoothing is None) + findings(age[outlying], dispersion)
    parameters = {"smoothing": smoothing or float(curves.fits.smoothing[0])}
    return from_curves(experience, rows, curves, "adaptive", parameters, notes, dispersion)


def findings(outliers: Floats, dispersion: float) -> list[str]:
    """Say what the fit found in the data."""
    notes = []
    if len(outliers):
        notes.append(
            f"Check the data at {name_ages(outliers)}: the deaths there are far from what the "
            "other ages imply, and were given little weight. --keep-outliers restores it."
        )
    if dispersion > 1:
        notes.append(
            f"The deaths vary {dispersion:.1f} times as much as chance explains, and the limits "
            "are widened to match."
        )
    return notes


def from_curves(
    experience: Experience,
    rows: Mask,
    curves: robust.Curves,
    method: str,
    parameters: Mapping[str, float],
    notes: Iterable[str],
    dispersion: float = 1,
) -> Graduation:
    """Build the graduation of the first of these curves."""
    age, root = experience.age[rows], curves.factor.root(0)
    variances = dispersion * curves.factor.inverse_band[0][:, 0]
    graduation = assemble(
        experience,
        rows,
        "mx",
        positive_rates(age, curves.fits.log_m[:, 0]),
        method=method,
        parameters=parameters,
        edf=float(curves.edf[0]),
        covariance=Covariance(root, np.full(len(age), np.sqrt(dispersion)), variances),
        response=partial(_follow, root, curves.expected, curves.precisions),
        notes=notes,
        outliers=tuple(age[curves.weights[:, 0] < 1].tolist()),
    )
    return replace(graduation, dispersion=dispersion)


def _follow(
    root: Floats, expected: Floats, precisions: Floats, noise: Floats, rng: np.random.Generator
) -> Floats:
    """Return the fit's errors: from the noise, and from a true curve as rough as the prior's."""
    roughness = np.sqrt(precisions) * rng.standard_normal((len(precisions), noise.shape[1]))
    return cho_solve_banded(
        (root, False), expected * noise + reml.spread(roughness), check_finite=False
    )
