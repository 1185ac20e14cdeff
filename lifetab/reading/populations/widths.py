"""From one population's labels of age to groups that follow each other."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lifetab.errors import refusal
from lifetab.experience.ages import infer_widths
from lifetab.notes import Note
from lifetab.numerics.arrays import Floats, Mask
from lifetab.reading.cells.age_labels import Age

LOOK_BACK, _OLD_AGE, _ENOUGH, _JUMP = 6, 70, 100, 1.5


class Groups(NamedTuple):
    """For each label: its first age, its width, and whether it is kept."""

    age: Floats
    n: Floats
    keep: Mask
    notes: list[Note]


def settle_widths(labels: Sequence[Age]) -> Groups:
    """Give sorted labels their widths, and drop groups that others already cover."""
    low, high = np.array([label[:2] for label in labels], dtype=float).T
    kinds = np.array([label.kind for label in labels])
    ranged = (kinds == "range") & (high > low)
    notes: list[Note] = []
    # 0-1, 1-5, 5-10: if ranges end where others start, they do not include their ends.
    touching = (
        np.isin(high[ranged], low[ranged]).sum() > np.isin(high[ranged] + 1, low[ranged]).sum()
    )
    bare = kinds == "bare"
    includes_its_end = bare if touching else bare | ranged
    includes_its_end = includes_its_end | ((kinds == "range") & (high == low))  # as in 85-85
    if 1 in low[ranged]:  # 0-1 before 1-4
        includes_its_end &= ~(ranged & (high == 1))
    high = np.where(includes_its_end, high + 1, high)
    if not (ranged | ((kinds == "span") & (high > low + 1) & np.isfinite(high))).any():
        firsts = np.unique(low[np.isfinite(low)])
        widths, notes = infer_widths(firsts)
        if len(middles := firsts[np.isin(firsts % 5, (2, 2.5)) & (widths == 5)]) > 3:
            notes.append(Note("ages_like_midpoints", first=middles[0], second=middles[1]))
        if len(firsts) > 1 and np.isinf(high).any():
            widths[-1] = widths[-2]
        high[bare] = low[bare] + widths[np.searchsorted(firsts, low[bare])]
    elif bare[-1] and len(low) > 1 and high[-2] - low[-2] > 1 and high[-2] <= low[-1]:
        high[-1] = np.inf  # a bare age that ends a run of groups
    end = high[np.isfinite(high)].max(initial=0)
    low = np.where((kinds == "rest") | ((kinds == "above") & (low + 1 == end)), end, low)
    keep = _without_overlaps(low, high)
    if not keep.all():
        notes.append(Note("covered_groups", ages=low[~keep]))
    return Groups(low, high - low, keep, notes)


def hides_open_group(labels: Sequence[Age], counts: Sequence[Floats]) -> bool:
    """Tell whether a last single age, in old age, has so many that it must hold all above it.

    `counts` has each measure's totals at the last `LOOK_BACK` labels. That reaches the round age
    before, so that heaping is not taken for a group.
    """
    last = labels[-LOOK_BACK:]
    if len(last) < LOOK_BACK or any(label.kind != "bare" for label in last):
        return False
    if last[-1].low < _OLD_AGE or last[-1].low - last[0].low != LOOK_BACK - 1:
        return False
    all_jump = all(each[-1] > _JUMP * each[-2] > 0 for each in counts)
    return all_jump and any(each[-1] > max(_JUMP * each[:-1].max(), _ENOUGH) for each in counts)


def _without_overlaps(low: Floats, high: Floats) -> Mask:
    """Prefer the finer groups where they fill a wider one, and else the wider one."""
    keep = np.full(len(low), True)
    if (low[1:] >= high[:-1] - 1e-9).all():
        return keep
    inside = (low >= low[:, None]) & (high <= high[:, None]) & ~np.eye(len(low), dtype=bool)
    for wide in np.lexsort((-low, high - low)):
        if (parts := inside[wide] & keep).any():
            edges = sorted(zip(low[parts], high[parts], strict=True))
            whole = (edges[0][0], edges[-1][1]) == (low[wide], high[wide])
            if whole and all(a[1] == b[0] for a, b in pairwise(edges)):
                keep[wide] = False
            else:
                keep[parts] = False
    order = np.argsort(low[keep])
    if (clash := low[keep][order][1:] < high[keep][order][:-1]).any():
        raise refusal("overlapping_groups", ages=low[keep][order][1:][clash][:1])
    return keep
