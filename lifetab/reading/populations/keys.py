"""Which labels name a population."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lifetab.notes import Note
from lifetab.reading.files.grid import having
from lifetab.reading.layout.tidy import Tidy

Codes = NDArray[np.intp]
SURE_KEYS = ("sex", "year", "time", "key")
_SEX_ORDER = {"male": "0", "female": "1", "total": "2"}


def choose_keys(tidy: Tidy) -> list[str]:
    """Keep the labels that tell populations apart or describe them whole, and name the others."""
    frame = tidy.frame
    roles = {name: role for name, role in tidy.roles.items() if name in frame and role != "unit"}
    codes = {str(name): _codes(frame[name]) for name in frame.select_dtypes("category")}
    within = [codes[name] for name in ("age", "measure") if name in codes]
    # A unit tells populations apart, as lives and amounts do, only where it gave no other measure.
    for name in (n for n, role in tidy.roles.items() if role == "unit" and n != "measure"):
        if len(tidy.measures) == 1 and frame[name][frame[tidy.measures[0]].notna()].nunique() > 1:
            roles[name] = "optional"
    most = np.bincount(codes["age"]).max()
    # A label with more values than any age has rows must vary with age, as a row number does.
    distinct = {name: np.count_nonzero(np.bincount(codes[name])) for name in roles}
    # Words are given more room: populations may have few ages in common.
    room = {n: max(most, len(frame) // 5) if role == "label" else most for n, role in roles.items()}
    keys = [n for n, role in roles.items() if role in SURE_KEYS or distinct[n] <= room[n]]
    doubtful = sorted(
        (n for n in keys if roles[n] not in SURE_KEYS),
        key=lambda n: {"optional": 0, "code": 1}.get(roles[n], 2),
    )

    def groups(names: Sequence[str], *more: Codes) -> int:
        return int(combine([*(codes[name] for name in names), *more], len(frame)).max()) + 1

    # A year that changes with every age is that of birth, or a cohort's own.
    if tidy.year in keys and 2 < distinct[tidy.year] > most and groups(keys) == len(frame):
        keys.remove(tidy.year)
    dropped: list[str] = []
    for name in doubtful:
        rest = [key for key in keys if key != name]
        crowded = (
            groups(rest) * len(frame["age"].cat.categories) * 50 ** (len(within) - 1)
            < len(frame) / 2
        )
        if not crowded and groups(rest, *within) == groups(keys, *within):
            keys, dropped = rest, [*dropped, name]
    for name in dropped:
        is_code = roles[name] == "code" and _is_code(frame[name], frame["row"])
        describes = is_code or (roles[name] == "label" and having(frame[name], bool).any())
        if describes and groups([*keys, name]) == groups(keys):
            keys.append(name)
    if unused := [tidy.aliases[n] for n in roles if n not in keys and n in tidy.aliases]:
        tidy.notes.append(Note("columns_unused", columns=unused))
    return sorted(keys, key=lambda name: (name == "sex", name == "year", list(roles).index(name)))


def _is_code(cells: pd.Series, rows: pd.Series) -> bool:
    """Tell whole numbers that name something from those that count the file's rows."""
    if not having(cells, str.isdigit).all():
        return False
    numbers = np.array([float(label) if label.isdecimal() else 0 for label in cells.cat.categories])
    return bool(np.ptp(numbers.take(_codes(cells)) - rows.to_numpy()) or rows.nunique() < 3)


def combine(codes: Sequence[Codes], size: int) -> Codes:
    """Number the distinct combinations of codes from 0, in their order."""
    combined, span = np.zeros(size, dtype=np.intp), 1
    for column in codes:
        values = int(column.max()) + 1
        combined *= values
        combined += column
        span *= values
        if span > 8 * size:
            distinct, combined = np.unique(combined, return_inverse=True)
            span = len(distinct)
    present = np.bincount(combined, minlength=span) > 0
    return combined if present.all() else (np.cumsum(present) - 1).take(combined)


def ranks(column: pd.Series) -> Codes:
    """Return codes that sort the labels as a reader would, whatever the order of the rows."""
    labels = list(column.cat.categories)
    order = sorted(range(len(labels)), key=lambda place: natural(labels[place]))
    return np.argsort(order).astype(_codes(column).dtype).take(_codes(column))


def _codes(column: pd.Series) -> Codes:
    return np.asarray(column.cat.codes)


def natural(label: str) -> tuple[str, str]:
    """Return what sorts labels as a reader would: 2 before 10, and men, women, total."""
    padded = re.sub(r"\d+", lambda digits: digits[0].zfill(12), label.casefold())
    return _SEX_ORDER.get(label, padded), label
