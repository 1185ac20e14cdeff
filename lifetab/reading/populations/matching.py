"""Which keys pair the populations of two files. Each choice is weighed by how many it pairs."""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations

import pandas as pd

from lifetab.errors import refusal
from lifetab.notes import Note, option
from lifetab.reading.cells.vocabulary import WORDS, plain

_MOST_TO_WEIGH = 6
_ANSWERS = (*WORDS["answers"]["yes"], *WORDS["answers"]["no"], *WORDS["total"])


def match_keys(
    deaths: pd.DataFrame, exposure: pd.DataFrame, year: str | None
) -> tuple[pd.DataFrame, list[str], list[Note]]:
    """Return the exposure's keys under the deaths' names, those to join on, and what was assumed.

    The `year` is left aside: years need not be equal to go together.
    """
    synonyms = _synonyms(deaths, exposure, year)
    exposure = exposure.rename(columns=synonyms)
    shared = [key for key in deaths.columns if key in exposure and key != year]
    exposure = exposure.assign(**{key: _respelt(exposure[key], deaths[key]) for key in shared})
    years = [year] if year and year in deaths and year in exposure else []
    unpaired = [
        [key for key in side.columns if key not in (*shared, year) and side[key].nunique() > 1]
        for side in (deaths, exposure)
    ]
    if all(unpaired) and not _tell_apart(deaths, [*shared, *years]):
        ours, theirs = (
            f"{keys[0]}={side[keys[0]].iloc[0]}"
            for side, keys in zip((deaths, exposure), unpaired, strict=True)
        )
        raise refusal("no_common_population", first=ours, second=theirs)
    notes = [Note("keys_alike", first=ours, second=theirs) for theirs, ours in synonyms.items()]
    for side, name, other in [(deaths, "deaths", "exposure"), (exposure, "exposure", "deaths")]:
        own = [key for key in side.columns if key not in (*shared, *years)]
        if not _tell_apart(side, [*shared, *years]):
            key = next(key for key in own if side[key].nunique() > 1)
            advice = _remedy(side[key], key == year)
            raise refusal("key_in_one_file", measure=name, key=key, other=other, option=advice)
        if assumed := [key for key in own if key in ("sex", year)]:
            notes.append(Note("key_assumed", measure=other, keys=assumed))

    def weight(on: Sequence[str]) -> tuple[int, int, int]:
        codes = sum(_is_code(deaths[key]) for key in on)
        return len(_pairs(deaths, exposure, on)), len(on) - codes, -codes

    choices = [
        on
        for on in _choices(shared)
        if all(_tell_apart(side, [*on, *years]) for side in (deaths, exposure))
        and not _contradict(deaths, exposure, on, [key for key in shared if key not in on])
    ]
    on = max(choices, key=weight)
    for key in shared:
        if key not in on and not _is_code(deaths[key]):
            first, second = deaths[key].iloc[0], exposure[key].iloc[0]
            notes.append(Note("key_differs", key=key, first=first, second=second))
    return exposure, on, notes


def _synonyms(deaths: pd.DataFrame, exposure: pd.DataFrame, year: str | None) -> dict[str, str]:
    """Find keys with different headers and mostly the same labels, as Country and Location."""
    found: dict[str, str] = {}
    for theirs in (key for key in exposure.columns if key not in deaths and key != year):
        for ours in (key for key in deaths.columns if key not in exposure and key != year):
            first, second = {*map(_loose, deaths[ours])}, {*map(_loose, exposure[theirs])}
            # Any two columns may hold yes and no, or 1 and 2.
            names = [n for n in first & second if len(n) > 2 and n not in _ANSWERS]
            is_alike = len(names) > min(len(first), len(second)) / 2
            if is_alike and ours not in found.values():
                found.setdefault(theirs, ours)
    return found


def _loose(label: str) -> str:
    """Drop case, accents, leading zeros, and a code before a name."""
    return re.sub(r"^\d+ (?=\D)|^0+(?=\d)", "", plain(label))


def _respelt(labels: pd.Series, models: pd.Series) -> pd.Series:
    """Spell labels as the other file does, where that leaves no doubt."""
    own, theirs = labels.unique(), models.unique()
    spellings = {_loose(label): label for label in theirs}
    if len(spellings) < len(theirs) or len({*map(_loose, own)}) < len(own):
        return labels
    return labels.map({label: spellings.get(_loose(label), label) for label in own})


def _choices(shared: list[str]) -> Iterator[list[str]]:
    """Yield all the keys, and then the subsets. The sexes must always agree."""
    yield shared
    for size in range(len(shared) if len(shared) <= _MOST_TO_WEIGH else 0):
        subsets = map(list, combinations(shared, size))
        yield from (on for on in subsets if ("sex" in on) == ("sex" in shared))


def _pairs(deaths: pd.DataFrame, exposure: pd.DataFrame, on: Sequence[str]) -> pd.DataFrame:
    others = exposure.assign(_all=0).drop_duplicates([*on, "_all"])
    return deaths.assign(_all=0).merge(others, on=[*on, "_all"], suffixes=("", "_other"))


def _contradict(
    deaths: pd.DataFrame, exposure: pd.DataFrame, on: list[str], others: list[str]
) -> bool:
    """Tell whether pairs made on some keys have names that both files use, the wrong way round."""
    pairs = _pairs(deaths, exposure, on)
    for key in (key for key in others if not _is_code(deaths[key])):
        differ = pairs[key] != pairs[f"{key}_other"]
        if pairs[key][differ].isin(exposure[key]).any() or (
            pairs[f"{key}_other"][differ].isin(deaths[key]).any()
        ):
            return True
    return False


def _tell_apart(keys: pd.DataFrame, on: Sequence[str]) -> bool:
    return not keys.assign(_all=0).duplicated([*on, "_all"]).any()


def _is_code(labels: pd.Series) -> bool:
    return bool(labels.str.isdecimal().all())


def _remedy(labels: pd.Series, is_year: bool) -> str:
    """Advise a sum over the parts of a whole, and a choice among years or sources."""
    if is_year or labels.name in ("file", "sheet"):
        return option("--where", f"{labels.name}={labels.iloc[-1]}")
    return Note("sum_or_choose", sum=option("--sum", str(labels.name)), key=labels.name)
