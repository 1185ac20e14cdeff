"""What one header, title or label says: a measure, its scale, a sex, a year or an age."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from lifetab.reading.cells.age_labels import parse_age
from lifetab.reading.cells.vocabulary import (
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

COUNTS = ("deaths", "exposure", "initial_exposure", "exposure_squared")
RATES = ("mx", "qx", "px")
MEASURES = (*COUNTS, *RATES, "lx", "dx", "Lx", "Tx", "ax", "ex", "improvement")

_SYMBOL = re.compile(
    r"(?<![A-Za-z])(?P<times>10{2,5}\s*[*·x]?\s*)?(?:[n15]_?)?(?P<letter>[qQmMlLdDeEaTpPNS])"
    r"[°o0]?[_ .]?[({]?\s*[xX](?:\s*,\s*(?:[nN]|x\s*\+\s*[n15]))?\s*[)}]?(?![A-Za-z])"
)
_LETTERS = {letter: f"{letter}x" for letter in "qmldeDENP"}
_PERIOD = re.compile(r"(?<!\d)(?:19|20)\d\d(?:\s*(?:[-–]|to|a)\s*\d{4})?(?!\d)")
# "x 1000" makes a rate per mille, but a count thousands.
_PER = [phrase for phrases in WORDS["per"].values() for phrase in phrases if phrase[0] != "x"]
_SCALES = [phrase for part in ("per", "in") for words in WORDS[part].values() for phrase in words]
_ALL_SEXES = [word for words in WORDS["sexes"].values() for word in words]


@dataclass
class Heading:
    """The `measure` may be a symbol like Dx, which only the other columns can settle.

    `factor` turns the values into units, if the text gives one. `rest` is what was not understood,
    and `parts` is the same, cell by cell.
    """

    measure: str | None = None
    factor: float | None = None
    keys: dict[str, str] = field(default_factory=dict)
    rest: str = ""
    parts: list[str] = field(default_factory=list)


def read_heading(texts: Iterable[str]) -> Heading:
    """Read a header's cells, from the top down. The lowest measure wins."""
    heading, texts = Heading(), list(texts)
    for text in texts:
        measure, rest = _measure(text)
        heading.measure = measure or heading.measure
        if year := YEAR.fullmatch(text) or _PERIOD.search(text):
            heading.keys["year"] = re.sub(r"[.,]0+$", "", year[0])
            rest = without(rest, [*plain(year[0]).split(), "x"])
        elif (age := parse_age(text)) and age.kind != "total" and measure is None:
            heading.keys["age"], rest = text, ""
        if sex := sex_in(text):
            heading.keys["sex"] = sex
        if rest := without(rest, [*_ALL_SEXES, *_SCALES, "number of", "numero de"]):
            heading.parts.append(text if rest == plain(text) else rest)
    if len(heading.parts) > 1 and mentions(heading.parts[-1], [plain(heading.parts[-2])]):
        del heading.parts[-2]  # the lower cell repeats the upper
    heading.rest = " ".join(heading.parts)
    heading.measure = qualified(heading.measure, " ".join(texts))
    heading.factor = factor_in(" ".join(texts), heading.measure)
    return heading


def qualified(measure: str | None, text: str) -> str | None:
    """Allow for words that make a count a share or a rate, or a probability one of survival."""
    if measure in COUNTS and mentions(text, WORDS["share"]):
        return "ignore"
    is_rate, is_per = mentions(text, WORDS["rate"]), mentions(text, _PER)
    if measure == "deaths":
        return "mx" if is_rate or is_per else measure
    return ("mx" if is_rate else "ignore") if measure in COUNTS and is_per else measure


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
    return "px" if worded == "qx" and mentions(text, WORDS["survival"]) else worded, rest


def factor_in(text: str, measure: str | None) -> float | None:
    """Return what turns this measure into units, if the text gives a scale for it."""
    if measure in (*RATES, "Mx", "improvement"):
        symbol = _SYMBOL.search(unaccented(text))
        if symbol and symbol["times"]:
            return 1 / float(re.findall(r"\d+", symbol["times"])[0])
        # "At 2.3 percent interest" and "per 100,000 live births" are no scales.
        if not mentions(text, ["interest", "interes", "juros", "radix"]):
            return next((1 / float(per) for per in mentioned(text, "per")), None)
    if measure in (*COUNTS, "Dx", "Ex", "Nx", "Px"):
        # In "towns of 100 thousand" the word is part of a number.
        words = re.sub(
            r"\b(?!1 ?000\b)[1-9]\d*(?: 000)* \w+", "", without(_PERIOD.sub("", text), _PER)
        )
        words = re.sub(r"\b(?:than|over|under|de|radix|raiz) 1 ?000\b", "", words)
        return next((float(unit) for unit in mentioned(words, "in")), None)
    return None


def measure_in_title(titles: Iterable[str]) -> str | None:
    """Return the measure that the titles give a symbol for, or else the one that they name.

    A banner such as "Population Division" may name another, so a title that speaks of age counts
    for more. A topic such as "Deaths and life expectancy" counts for less.
    """
    titles = list(titles)
    whole = " ".join(titles)
    letters = {symbol["letter"] for symbol in _SYMBOL.finditer(unaccented(whole))} & set("qQmMl")
    if symbols := {letter.lower() + "x" for letter in letters}:
        return symbols.pop() if len(symbols) == 1 else None
    claims: dict[tuple[bool, bool, bool], set[str | None]] = {}
    for title in titles:
        found = [name for name in mentioned(title, "measures") if name != "ignore"]
        if not found or (found == ["exposure"] and mentions(whole, WORDS["mortality"])):
            continue
        measure = qualified(_measure(title)[0] if found[0] == "qx" else found[0], whole)
        is_both = {"deaths", "exposure"} <= set(found) and found[0] == "deaths"
        is_source = starts_with(title, WORDS["footnote"])
        weight = not is_source, "ex" not in found, mentions(title, WORDS["age"])
        claims.setdefault(weight, set()).add(
            measure if measure in MEASURES and not is_both else None
        )
    best = claims[max(claims)] if claims else set()
    return best.pop() if len(best) == 1 else None


def settle_symbols(symbols: Collection[str]) -> dict[str, str]:
    """Give each symbol the meaning that its company implies.

    Beside a table's own lx, the capitals D, M, N and S are commutation columns, not data.
    """
    tabular = "lx" in symbols or {"Lx", "qx"} <= set(symbols)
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
        "Sx": "ignore" if {"lx", "Nx"} & set(symbols) else "lx",
    }
    return {s: "exposure" if s == exposure else meanings.get(s, s) for s in symbols}


def is_age_header(text: str) -> bool:
    """Tell whether a header is that of the ages themselves."""
    if mentions(text, [*WORDS["not_age"], *WORDS["unknown"]]):
        return False
    if plain(text) in ("x", "x n") or starts_with(text, WORDS["age"]):
        return True
    return mentions(text, WORDS["age"]) and _measure(text)[0] is None
