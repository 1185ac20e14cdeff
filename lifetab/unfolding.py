"""From a law fitted to groups of ages, to a table by single ages."""

from dataclasses import replace

import numpy as np

from lifetab.construction import life_table
from lifetab.errors import LifetabError
from lifetab.graduation import Graduation
from lifetab.law import with_whole_ages
from lifetab.laws.schedule import Schedule
from lifetab.table import LifeTable


def unfold(graduation: Graduation) -> LifeTable:
    """Build the table by single ages from a fitted law. An open group stays as it is.

    The table's `graduation` is still that of the groups, since only they can be tested.
    """
    curve, groups, closed = graduation.curve, graduation.experience, graduation.graduated
    if curve is None:
        raise LifetabError(
            f"Only a law gives rates within a group, and {graduation.method} is none."
        )
    if (groups.n[closed] <= 1).all():
        return life_table(graduation)
    end = (groups.age + groups.n)[closed][-1]
    age = np.union1d(with_whole_ages(np.array([groups.age[0], end]))[:-1], groups.age)
    owner = np.searchsorted(groups.age, age, side="right") - 1
    n = np.where(closed[owner], np.diff(age, append=end), groups.n[owner])
    whole = n == groups.n[owner]
    # Each single age borrows its group's data. Only the groups left whole are read from them.
    columns = {name: getattr(groups, name)[owner] for name in ("deaths", "exposure", "mx", "qx")}
    columns |= {
        name: np.where(whole, getattr(groups, name)[owner], np.nan) for name in ("ax", "ex")
    }
    single = Schedule(curve.law, groups.with_columns(age, n=n, **columns))
    note = "The law unfolds the groups into single ages."
    unfolded = replace(
        single.graduation(curve, method=graduation.method), notes=(*graduation.notes, note)
    )
    return replace(life_table(unfolded), experience=groups, graduation=graduation)
