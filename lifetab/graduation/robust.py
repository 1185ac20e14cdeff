"""Whittaker-Henderson that stiffens with age and resists misprints, for many tables at once.

Arrays have ages on the first axis, and tables on the second.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import chdtrc

from lifetab.arrays import Floats, Mask, divide
from lifetab.graduation.pentadiagonal import Factor
from lifetab.graduation.reml import Fits, Prior, expected_deaths, fit_many

# λ doubles every five years of age, up to 50. Chosen on England and Wales, in even years.
DOUBLING_YEARS, MATURE_AGE = 5, 50
# ln m bends by about 2 at age 1. So loose a belief only keeps a rate above 0 where no infant died.
_BEND_AT_BIRTH, _PRECISION_AT_BIRTH = 2.0, 0.5
# Young adults have a hump even where deaths are too few to show it, so λ is seldom over 100,000.
_HUMP_AGE, _HUMP_ROUGHNESS = 18, 4e-5
OUTLYING = 4.5
# Real rates stray from a smooth curve by a few per cent, as each birth cohort has its own history.
_REAL_SCATTER = 0.03
_MOST_ROUNDS = 10


@dataclass(frozen=True, eq=False)
class Curves:
    """Fitted tables. `weights` is below 1 at an outlying age."""

    deaths: Floats
    exposure: Floats
    weights: Floats
    prior: Prior
    fits: Fits

    @cached_property
    def expected(self) -> Floats:
        """The expected deaths, as the fit weighted them."""
        return self.weights * expected_deaths(self.exposure, self.fits.log_m)

    @cached_property
    def precisions(self) -> Floats:
        """The precision of each second difference."""
        return self.prior.precisions(self.fits.smoothing)

    @cached_property
    def factor(self) -> Factor:
        """The inverse of the covariance of ln m, if deaths are Poisson."""
        return Factor.of(self.expected, self.precisions)

    @cached_property
    def edf(self) -> Floats:
        """The effective degrees of freedom."""
        return np.asarray((self.factor.inverse_band[0] * self.expected).sum(axis=0))

    @cached_property
    def dispersion(self) -> Floats:
        """How many times the Poisson variance the deaths scatter; 1 unless that is clearly more."""
        # One death where a hundredth was expected would swamp Pearson's statistic.
        counted = (self.expected >= 1) & (self.weights == 1)
        squares = divide(counted * (self.deaths - self.expected) ** 2, self.expected, 0).sum(axis=0)
        freedom = (counted * (1 - self.factor.inverse_band[0] * self.expected)).sum(axis=0).clip(1)
        return np.where(chdtrc(freedom, squares) < 0.01, squares / freedom, 1)


def prior_for(age: Floats) -> Prior:
    """Return the beliefs about a curve on these evenly spaced ages."""
    shape = 2 ** ((np.minimum(age[1:-1], MATURE_AGE) - MATURE_AGE) / DOUBLING_YEARS)
    roughness = _HUMP_ROUGHNESS if age[0] < _HUMP_AGE < age[-1] else 0
    if age[0] == 0 and age[1] == 1 and len(age) > 3:
        return Prior(np.append(0, shape[1:]), _PRECISION_AT_BIRTH, _BEND_AT_BIRTH, roughness)
    return Prior(shape, roughness=roughness)


def fit_plainly(deaths: Floats, exposure: Floats, prior: Prior, smoothing: float | None) -> Curves:
    """Fit with every age at its full weight."""
    fits = fit_many(deaths, exposure, prior, smoothing)
    return Curves(deaths, exposure, np.ones_like(deaths), prior, fits)


def fit_robustly(deaths: Floats, exposure: Floats, prior: Prior, smoothing: float | None) -> Curves:
    """Fit, down-weight the ages that the rest cannot predict, and refit until they are steady."""
    weights = np.where(_spikes(deaths, exposure), 1e-3, 1)
    fits = fit_many(weights * deaths, weights * exposure, prior, smoothing)
    whole = part = Curves(deaths, exposure, weights, prior, fits)
    tables = np.arange(deaths.shape[1])
    for _ in range(_MOST_ROUNDS):
        with np.errstate(all="ignore"):  # a table that did not converge is left as it is
            new = _weights(part)
            moved = (np.abs(np.log(new / part.weights)) > 1).any(axis=0) & part.fits.converged
        if not moved.any():
            break
        tables, new = tables[moved], new[:, moved]
        start = Fits._make(values[..., moved] for values in part.fits)
        own_deaths, own_exposure = deaths[:, tables], exposure[:, tables]
        refit = fit_many(new * own_deaths, new * own_exposure, prior, smoothing, start)
        weights[:, tables] = new
        for values, update in zip(fits, refit, strict=True):
            values[..., tables] = update
        part = Curves(own_deaths, own_exposure, new, prior, refit)
        whole = Curves(deaths, exposure, weights, prior, fits)
    return whole


def _deviations(deaths: Floats, expected: Floats, doubt: Floats | float) -> Floats:
    """Return squared deviance residuals, allowing for a variance `doubt` in ln of the expected."""
    ratio = divide(deaths, expected, 1)
    deviance = 2 * (deaths * np.log(ratio + (ratio == 0)) - deaths + expected)
    return np.asarray(deviance / (1 + (deaths + expected) / 2 * doubt))


def _spikes(deaths: Floats, exposure: Floats) -> Mask:
    """Mark what is far from the median of five ages. In a fit, several would hide each other."""
    spikes = np.zeros(deaths.shape, dtype=bool)
    if len(deaths) >= 10:
        rates = sliding_window_view(divide(deaths + 0.5, exposure, np.nan), 5, axis=0)
        expected = np.nan_to_num(np.sort(rates, axis=-1)[..., 2] * exposure[2:-2])
        spikes[2:-2] = _deviations(deaths[2:-2], expected, 0.1**2) > OUTLYING**2
    return spikes


def _weights(curves: Curves) -> Floats:
    """Judge each age by the curve fitted without it. A round marks only the worst new one."""
    variance, marked = curves.factor.inverse_band[0], curves.weights < 1
    doubt = variance / np.maximum(1 - variance * curves.expected, 1e-9)
    shift = (doubt * (curves.weights * curves.deaths - curves.expected)).clip(-5, 5)
    predicted = expected_deaths(curves.exposure, curves.fits.log_m - shift)
    squares = _deviations(curves.deaths, predicted, doubt + _REAL_SCATTER**2)
    # The median of a squared normal is 0.455; a higher one is overdispersion, not an outlier.
    squares /= np.maximum(np.median(squares, axis=0) / 0.455, 1)
    if curves.prior.birth:  # older ages cannot predict the fall after birth
        squares[:2] = 0
    worst = squares >= np.where(marked, 0, squares).max(axis=0)
    outlying = (squares > OUTLYING**2) & (marked | worst)
    if not outlying.any():
        return np.ones_like(squares)
    # At this weight, an outlier adds as much to the deviance as an ordinary age does.
    return np.where(outlying, 1 / _deviations(curves.deaths, predicted, 0).clip(OUTLYING**2), 1)
