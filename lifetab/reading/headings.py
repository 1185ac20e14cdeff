"""What one header, title or label says: a measure, its scale, a sex, a year or an age."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from lifetab.reading.age_labels import parse_age
from lifetab.reading.vocabulary import (
    WORDS,
    YEAR,
    mentioned,
    mentions,
    plain,
    sex_in,
    starts_with,
    unaccented,
    without,
)

COUNTS = ("deaths", "exposure", "initial_exposure")
RATES = ("mx", "qx", "px")
MEASURES = (*COUNTS, *RATES, "lx", "dx", "Lx", "Tx", "ax", "ex")

_SYMBOL = re.compile(
    r"(?<![A-Za-z])(?P<times>10{2,5}\s*[*·x]?\s*)?(?:[n15]_?)?(?P<letter>[qQmMlLdDeEaTpPN])"
    r"[°o0]?[_ .]?[({]?\s*[xX](?:\s*,\s*[nN])?\s*[)}]?(?![A-Za-z])"
)
_LETTERS = {
    "q": "qx",
    "m": "mx",
    "l": "lx",
    "d": "dx",
    "e": "ex",
    "D": "Dx",
    "E": "Ex",
    "N": "Nx",
    "P": "Px",
}
_ALL_SEXES = [word for words in WORDS["sexes"].values() for word in words]


@dataclass
class Heading:
    """The `measure` may be a symbol like Dx, which only the other columns can settle.

    `factor` turns the values into units, if the text gives one, and `rest` is what was not understood.
    """

    measure: str | None = None
    factor: float | None = None
    keys: dict[str, str] = field(default_factory=dict)
    rest: str = ""


def read_heading(texts: Iterable[str]) -> Heading:
    """Read a header's cells, from the top down. The lowest measure wins."""
    heading, texts, rests = Heading(), list(texts), []
    for text in texts:
        measure, rest = _measure(text)
        heading.measure = measure or heading.measure
        if year := YEAR.fullmatch(text) or re.search(
            r"(?<!\d)(?:19|20)\d\d(?:\s*-\s*\d{4})?(?!\d)", text
        ):
            heading.keys["year"], rest = year[0], without(rest, [*plain(year[0]).split(), "x"])
        elif (age := parse_age(text)) and age.kind != "total" and measure is None:
            heading.keys["age"], rest = text, ""
        if sex := sex_in(text):
            heading.keys["sex"] = sex
        scales = [
            phrase
            for section in ("per", "in")
            for words in WORDS[section].values()
            for phrase in words
        ]
        if rest := without(rest, [*_ALL_SEXES, *scales, "number of", "numero de"]):
            rests.append(text if rest == plain(text) else rest)
    heading.rest = " ".join(rests)
    heading.factor = factor_in(" ".join(texts), heading.measure)
    return heading


def _measure(text: str) -> tuple[str | None, str]:
    """Return the measure that a text names, and its other words."""
    if text in _LETTERS:
        return _LETTERS[text], ""
    worded = next(iter(mentioned(text, "measures")), None)
    if worded == "ignore":
        return worded, ""
    symbol = _SYMBOL.search(unaccented(text))
    rest = without(_SYMBOL.sub(" ", unaccented(text)), WORDS["measures"].get(worded, []))
    if symbol and not (worded in COUNTS and symbol["letter"] in "dDeEPN"):
        return symbol["letter"].replace("Q", "q") + "x", rest
    return worded, rest


def factor_in(text: str, measure: str | None) -> float | None:
    """Return what turns this measure into units, if the text gives a scale for it."""
    if measure in (*RATES, "Mx"):
        symbol = _SYMBOL.search(unaccented(text))
        if symbol and symbol["times"]:
            return 1 / float(re.findall(r"\d+", symbol["times"])[0])
        # "At 2.3 percent interest" and "per 100,000 live births" are no scales.
        if not mentions(text, ["interest", "interes", "juros", "radix"]):
            return next((1 / float(per) for per in mentioned(text, "per")), None)
    if measure in (*COUNTS, "Dx", "Ex", "Nx", "Px"):
        return next((float(unit) for unit in mentioned(text, "in")), None)
    return None


def measure_in_title(titles: Iterable[str]) -> str | None:
    """Return the measure that the first title to name any names, if it names just one."""
    for title in titles:
        found = [name for name in mentioned(title, "measures") if name != "ignore"]
        if {"deaths", "exposure"} <= set(found) and found[0] == "deaths":
            return None
        if found or (
            found := [name for name in [_measure(title)[0]] if name in ("qx", "mx", "Mx", "lx")]
        ):
            return found[0].replace("Mx", "mx")
    return None


def settle_symbols(symbols: Collection[str]) -> dict[str, str]:
    """Give each symbol the meaning that its company implies.

    Beside a table's own lx, the capitals D, M and N are commutation columns, not data.
    """
    tabular = "lx" in symbols
    counted = not tabular and bool({"deaths", "Dx", "dx"} & set(symbols))
    exposed = bool({"exposure", "initial_exposure"} & set(symbols))
    commutation = tabular and {"Dx", "Nx"} <= set(symbols) and ("Mx" in symbols or "dx" in symbols)
    observed = not commutation and (counted or bool({"deaths", "Dx"} & set(symbols)))
    candidates = [
        s for s in ("Ex", "Nx", "Px") if s in symbols and (counted or s != "Ex" or "ex" in symbols)
    ]
    if counted and not {"qx", "mx", "Mx"} & set(symbols) and "ex" in symbols:
        candidates.append("ex")
    exposure = candidates[0] if candidates and observed and not exposed else None
    has_exposure = exposed or exposure is not None
    meanings = {
        "Dx": "deaths" if not commutation and (has_exposure or not tabular) else "ignore",
        "dx": "deaths"
        if counted and has_exposure and not {"deaths", "Dx"} & set(symbols)
        else "dx",
        "Mx": "ignore" if commutation or "mx" in symbols else "mx",
        "Ex": "ignore" if "ex" in symbols else "ex" if len(symbols) > 1 else "exposure",
        "Nx": "ignore" if len(symbols) > 1 else "exposure",
        "Px": "ignore",
    }
    return {s: "exposure" if s == exposure else meanings.get(s, s) for s in symbols}


def is_age_header(text: str) -> bool:
    """Tell whether a header is that of the ages themselves."""
    if mentions(text, WORDS["not_age"]):
        return False
    if plain(text) in ("x", "x n") or starts_with(text, WORDS["age"]):
        return True
    return mentions(text, WORDS["age"]) and _measure(text)[0] is None
