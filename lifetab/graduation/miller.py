"""Whittaker-Henderson Type A: equal weights and second differences, by Miller's recursions."""

import numpy as np
import scipy

from lifetab.ages import fill_lone_gaps
from lifetab.arrays import Floats
from lifetab.banded import root_by_qr
from lifetab.errors import LifetabError
from lifetab.experience import Experience
from lifetab.graduation.assembly import (
    admissible_smoothing,
    assemble,
    check_probabilities,
    covariance_of_log_m,
    evenly_spaced,
)
from lifetab.graduation.penalised import Penalty, Smoother, reml_smoothing
from lifetab.graduation.result import Graduation


def k_from_a(a: float) -> float:
    """Return the weight k of the penalty that Miller's a stands for."""
    return a * (a + 1) ** 2 * (a + 2) / 4


def a_from_k(k: float) -> float:
    """Return Miller's a for a weight k of the penalty."""
    return float(np.sqrt((1 + np.sqrt(1 + 16 * k)) / 2) - 1)


def _recur(values: Floats, a: float, seeds: Floats) -> Floats:
    results = [seeds[0], seeds[1]]
    for value in values:
        carried = 2 * a / (a + 1) * results[-1] - a / (a + 2) * results[-2]
        results.append(carried + 2 / ((a + 1) * (a + 2)) * value)
    return np.array(results)


def forward(crude: Floats, a: float, start_from: Floats | None = None) -> Floats:
    """Run the first recursion, up the ages, and return the auxiliary series.

    It starts from the straight line through two values: `start_from`, or the first two.
    """
    pair = crude[:2] if start_from is None else start_from
    return _recur(crude, a, pair - (a + 2) * (pair[1] - pair[0]))[2:]


def backward(auxiliary: Floats, a: float) -> Floats:
    """Run the second recursion, down the ages, and return the graduated series."""
    last_two = auxiliary[-2:] + a * (auxiliary[-1] - auxiliary[-2])
    return _recur(auxiliary[:-2][::-1], a, last_two[::-1])[::-1]


def _both_ways(crude: Floats, a: float) -> Floats:
    return backward(forward(crude, a), a)


def type_a(
    experience: Experience, smoothing: float | None = None, *, keep_below: float = 2
) -> Graduation:
    """Graduate q by Whittaker-Henderson Type A.

    Args:
        experience: Counts or rates.
        smoothing: Miller's a. Left out, it is chosen by REML.
        keep_below: Younger ages keep their crude rate. The recursion starts along a straight
            line, which the fall of mortality after birth would send below zero.
    """
    rows = evenly_spaced(experience, 2, keep_below)
    age = experience.age
    seen = age[rows & experience.observed]
    rows &= (age >= seen[0]) & (age <= seen[-1])
    crude, notes = fill_lone_gaps(age[rows], experience.crude_qx[rows])
    penalty, equal = Penalty(len(crude), 2), np.ones(len(crude))
    if smoothing is None:
        k, note = admissible_smoothing(
            reml_smoothing(crude, equal, penalty), lambda k: _both_ways(crude, a_from_k(k))
        )
        smoothing, notes = a_from_k(k), [*notes, note]
    a = smoothing
    if not 0 < a <= 1e6:
        raise LifetabError(f"Miller's a must be above 0 and at most a million, not {a:g}.")
    q = _both_ways(crude, a)
    check_probabilities(age[rows], q)
    covariance = None
    if experience.has_counts:
        lives = np.interp(
            age[rows], age[experience.observed], experience.lives[experience.observed]
        )
        covariance = covariance_of_log_m(_sampling_root(a, q * (1 - q) / lives), q)
    return assemble(
        experience,
        rows,
        "qx",
        q,
        method="type-a",
        parameters={"smoothing": a},
        # That of the exact minimiser, from which Miller's start departs at the first ages only.
        edf=Smoother(equal, k_from_a(a), penalty).edf(),
        covariance=covariance,
        response=lambda noise, _: _both_ways(q[:, None] * noise, a) / q[:, None],
        notes=notes,
    )


def _sampling_root(a: float, crude_variances: Floats) -> Floats:
    """Factor the inverse covariance of the result, M'V⁻¹M, where M undoes both recursions."""
    size = len(crude_variances)
    stencil = np.array([a * (a + 1) / 2, -a * (a + 2), (a + 1) * (a + 2) / 2])
    # The two ages at which a recursion starts lie on a line, shifted by a years.
    shift = np.array([[1 - a, a], [-a, 1 + a]])
    undo_forward = scipy.sparse.vstack(
        [
            scipy.sparse.csr_array(shift) @ scipy.sparse.eye_array(2, size),
            scipy.sparse.diags_array(list(stencil), offsets=[0, 1, 2], shape=(size - 2, size)),
        ],
        format="csr",
    )
    undo_both = (undo_forward @ undo_forward[::-1, ::-1]).tocoo()
    first_column = np.maximum(np.arange(size) - 2, 0)
    rows = np.zeros((size, 5))
    rows[undo_both.row, undo_both.col - first_column[undo_both.row]] = undo_both.data
    return root_by_qr(rows / np.sqrt(crude_variances)[:, None], first_column, size)
