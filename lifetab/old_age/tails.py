"""Ways to carry rates on, year by year, from a joining age."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy  # its submodules load on first use, which keeps the command quick to start

from lifetab.arrays import Floats, Mask
from lifetab.errors import LifetabError, name_ages, notes_only
from lifetab.experience import Experience
from lifetab.law import Curve, Law
from lifetab.laws import fit_law
from lifetab.laws.catalogue import find
from lifetab.old_age.body import Body
from lifetab.old_age.threshold import ThresholdModel

# How far a tail is followed in search of its end.
HORIZON = 250
_FADE_YEARS = 15
# A join may wait this many years for the body to come this near to the law.
MOST_WAIT, NEAR = 5, 0.15


@dataclass(frozen=True, eq=False)
class Tail:
    """The mean force in each year of age from `join` on; infinite once nobody is left.

    `slopes` says how the logarithm of each force follows ln m at each age of the body, which is
    how the tail gets its errors. `source` completes "the rates follow ...".
    """

    join: float
    force: Floats
    slopes: Floats
    source: str
    curve: Curve | None = None

    @property
    def age(self) -> Floats:
        """The age at which each year starts."""
        return np.arange(len(self.force), dtype=float) + self.join

    def age_after(self, force: float = np.inf) -> float:
        """Return the end of the first year with at least this force; `inf` if there is none."""
        return float(self.age[self.force >= force].min(initial=np.inf) + 1)


def fading(years: Floats) -> Floats:
    """Return how much of the gap at the join is left: level at both ends, so no slope jumps."""
    share = (years / _FADE_YEARS).clip(0, 1)
    return np.asarray(1 - share**2 * (3 - 2 * share))


def _years(join: float) -> Floats:
    return np.arange(join, max(HORIZON, join + 50) + 1.0)


def by_law(body: Body, join: float, law: str | Law, may_wait: bool = False) -> Tail:
    """Fit a law to the body's oldest rates, each weighted by its exposure.

    With `may_wait`, the join moves on by a few ages if the body has a bump just there.
    """
    anchor = body.rows_before(join) - 1
    whole_life = len(find(law).bounds) > 4
    rows = np.full(len(body.age), True) if whole_life else body.oldest_rows(join)
    age, n = body.age[rows], body.n[rows]
    with notes_only():
        if body.experience.has_counts:
            data = Experience(age, n=n, deaths=body.deaths[rows], exposure=body.exposure[rows])
        else:
            data = Experience(age, n=n, mx=body.m[rows])
    fit = fit_law(data, law)
    curve = fit.curve
    assert curve is not None
    near = (np.abs(body.m[rows] / fit.mx - 1) < NEAR)[anchor - rows.argmax() :][: MOST_WAIT + 1]
    if may_wait and not body.crude_counts:
        anchor += int(near.argmax())
    if "C" in curve.on_bound and curve.parameters["C"] == 1 and not whole_life:
        raise LifetabError(
            f"The rates do not rise from age {age[0]:g} to {age[-1]:g}, so {curve.law.name} cannot "
            "carry them on. Leave out the last ages, or use the closing coale-kisker."
        )
    source = f"the {curve.law.name.title()} law, fitted to ages {age[0]:g} to {age[-1]:g}"
    return _along(curve, body, float(body.edges[anchor + 1]), rows, anchor, source)


def by_threshold(body: Body, model: ThresholdModel) -> Tail:
    """Follow a fitted Pareto tail from its threshold."""
    join, source = model.threshold, "a generalised Pareto tail"
    return _along(model.tail, body, join, body.age >= join, body.rows_before(join), source)


def _along(curve: Curve, body: Body, join: float, rows: Mask, anchor: int, source: str) -> Tail:
    """Follow a curve that was fitted to `rows`, and fade out its gap to the body at `anchor`."""
    force, ahead = curve.log_slopes(curve.law.integrator(_years(join)))
    if np.isnan(force[: max(int(130 - join), 1)]).any() or not force[0] > 0:
        raise LifetabError(f"{curve!r} has no positive hazard beyond the data. Use another law.")
    edges = body.edges[np.append(rows, True)]
    fitted, behind = curve.log_slopes(curve.law.integrator(edges))
    # Weighted least squares is the first-order form of any of the fits.
    root = np.sqrt(body.deaths[rows])
    influence = np.zeros((behind.shape[1], len(rows)))
    influence[:, rows] = np.linalg.pinv(behind * root[:, None], rcond=1e-6) * root
    slopes, place = ahead @ influence, anchor - int(rows.argmax())
    if not body.crude_counts and body.force[anchor] > 0:
        fade = fading(np.arange(len(force), dtype=float))
        force = force * (body.force[anchor] * body.n[anchor] / fitted[place]) ** fade
        slopes += np.outer(fade, (np.arange(len(rows)) == anchor) - behind[place] @ influence)
    return _never_falling(Tail(join, force, slopes, source, curve))


def coale_kisker(body: Body, join: float, end_age: float, end_rate: float) -> Tail:
    """Let the yearly rise of ln m change by equal steps, so that m is `end_rate` at `end_age`."""
    last = _last_rows(body, join, 2)
    if not (end_age >= join and 0 < end_rate < np.inf):
        raise LifetabError(
            f"Coale-Kisker needs an end age from {join:g} on and a rate above 0 there, not "
            f"{end_age:g} and {end_rate:g}."
        )
    place = (body.age + (body.n - 1) / 2)[last]
    # ln m is the parabola through the last two rates and the end condition.
    nodes, years = np.append(place, end_age) - join, _years(join)[:-1] - join
    weights = np.vander(years, 3) @ np.linalg.inv(np.vander(nodes))
    slopes = np.zeros((len(years), len(body.age)))
    slopes[:, last] = weights[:, :2]
    force = np.exp(np.minimum(weights @ np.log([*body.force[last], end_rate]), 100))
    source = f"Coale and Kisker's rule, with m = {end_rate:g} at age {end_age:g}"
    return _never_falling(Tail(join, force, slopes, source))


def spline(body: Body, join: float) -> Tail:
    """Extend the last piece of a cubic spline through q."""
    last = _last_rows(body, join, 4)
    # The pull of an age on the last piece shrinks nearly fourfold a year: 30 are as good as all.
    rows = np.arange(max(last[-1] - 30, 0), last[-1] + 1)
    rows = rows[body.m[rows] >= 0]
    place = (body.age + (body.n - 1) / 2)[rows]
    q = np.where(body.n == 1, body.q, -np.expm1(-body.force))[rows]
    each = np.eye(len(rows))
    # Forsythe, Malcolm and Moler's ends: the third derivative of the cubic through four points.
    ends: Any = [
        [(3, 6 * np.polyfit(place[s] - join, each[s], 3)[0])] for s in (slice(4), slice(-4, None))
    ]
    weights = scipy.interpolate.make_interp_spline(place, each, bc_type=ends)(_years(join)[:-1])
    ahead = weights @ q
    alive = np.cumsum(ahead >= 1) == 0
    if (falls := alive & (np.diff(ahead, prepend=q[-1]) < 0)).any():
        raise LifetabError(
            f"The spline turns down at age {join + falls.argmax():g}. It follows only the last "
            "four rates: smooth them more, join elsewhere, or use the closing kannisto."
        )
    ahead = np.where(alive, ahead, 0.5)
    force, slopes = -np.log1p(-ahead), np.zeros((len(ahead), len(body.age)))
    slopes[:, rows] = weights * q * (1 - q / 2) / ((1 - ahead) * force)[:, None]
    return Tail(join, np.where(alive, force, np.inf), slopes, "a cubic spline through q")


def _last_rows(body: Body, join: float, count: int) -> list[int]:
    stop = body.rows_before(join)
    if stop < count:
        raise LifetabError(f"This closing needs {count} groups before age {join:g}. Join later.")
    rows = list(range(stop - count, stop))
    if (empty := ~(body.m[rows] > 0)).any():
        raise LifetabError(
            f"This closing starts from the rate at {name_ages(body.age[rows][empty])}, and there "
            "is none above 0. Graduate first, or join elsewhere."
        )
    return rows


def _never_falling(tail: Tail) -> Tail:
    """Hold the force level wherever it would fall from its highest value so far."""
    highest = np.fmax.accumulate(tail.force)
    held = np.maximum.accumulate(np.arange(len(highest)) * (tail.force == highest))
    falls = (tail.force < highest)[tail.age < 110].any()
    source = tail.source + ", held level where it would fall" * bool(falls)
    return Tail(tail.join, highest, tail.slopes[held], source, tail.curve)
