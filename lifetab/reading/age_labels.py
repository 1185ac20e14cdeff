"""What a label such as "1-4", "85 y más" or "Total" says about age."""

import datetime
import re
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from lifetab.reading.vocabulary import WORDS, mentions, plain, unaccented, without

OLDEST = 150
_WORDS = WORDS["ages"]
_MONTHS = {name: i for i, names in enumerate(_WORDS["months"], 1) for name in names.split()}
# The groups that a spreadsheet takes for a day and a month, or for a month and a year.
_DATE_LIKE = {
    (1, 4),
    (5, 9),
    (10, 14),
    (1, 5),
    (5, 10),
    (10, 15),
    (1, 9),
    (5, 14),
    (10, 19),
    (2, 4),
}


class Age(NamedTuple):
    """A label's numbers. How wide it is may depend on the labels around it.

    A "range" may or may not include its `high`; a "span" ends just before it; "above" is an open
    group that may or may not include its `low`; "rest" is whatever follows the other groups.
    """

    low: float
    high: float
    kind: Literal["bare", "range", "span", "above", "rest", "total", "unknown", "blank"]


TOTAL, UNKNOWN, BLANK = (Age(np.inf, np.inf, kind) for kind in ("total", "unknown", "blank"))


@lru_cache(maxsize=4096)
def parse_age(label: str) -> Age | None:
    """Read a label; None if it is not one of age, or is past the oldest age."""
    if label.isascii() and label.isdigit() and len(label) < 4:
        return Age(int(label), int(label), "bare") if int(label) <= OLDEST else None
    text = unaccented(label).lower().strip("'")
    if not text or len(text) > 60:
        return None
    if not re.search(r"\d", text):
        rest = without(text, [*_WORDS["filler"], "general", "geral"])
        if mentions(text, WORDS["unknown"]) or rest in ("na", "n a"):
            return UNKNOWN
        if plain(text) in WORDS["total"] or rest in WORDS["total"] or rest.startswith("total"):
            return TOTAL
        if rest == "open":
            return Age(np.inf, np.inf, "rest")
    age = _from_date(text) or _from_words(re.sub(r"\b(un|um|one)\b", "1", text))
    return age if age and age.low <= OLDEST and age.low <= age.high else None


def _from_words(text: str) -> Age | None:
    text = re.sub(r"(?<=\d)e0$|\s*\*+$|\s*\([a-z]\)$", "", text.replace("\ufffd", "n"))
    if brackets := re.fullmatch(r"\[\s*(\d+)\s*[,;-]\s*(\d+|inf|\+|∞)\s*([)\[\]])", text):
        low, high, end = brackets.groups()
        top = float(high) + (end == "]") if high.isdigit() else np.inf
        return Age(float(low), top, "span")
    # Write each number as #, and keep only the words that say how to read them.
    numeral = r"\d+(?:[.,]\d+)?"
    numbers = [float(found.replace(",", ".")) for found in re.findall(numeral, text)]
    signs = {r">=|≥|\+": " plus ", "<": " under ", ">": " over ", r"[-–—−_]|\.\.": " to "}
    form = re.sub(numeral, " n ", re.sub(r"^(y_|age)(?=[a-z\d])", "", text))
    if re.search(r"[^\w\s+<>=≥–—−.()-]", form):
        return None
    for sign, word in signs.items():
        form = re.sub(sign, word, form)

    def says(kind: str, *patterns: str) -> bool:
        shape = without(form, _WORDS["filler"])
        phrases = (without(phrase, _WORDS["filler"]) for phrase in _WORDS[kind])
        return any(shape == pattern.format(phrase) for phrase in phrases for pattern in patterns)

    if len(numbers) == 1:
        (low,) = numbers
        if without(form, _WORDS["filler"]) == "n":
            return Age(low, low, "bare")
        if says("below", "{} n"):
            return Age(0, low, "span")
        if says("above", "{} n"):
            return Age(low, np.inf, "above")
        if says("upwards", "n {}", "{} n", "n and {}", "n to {}", "n o {}", "n ou {}", "n e {}"):
            return Age(low, np.inf, "span")
    elif len(numbers) == 2:
        if says("to", "n {} n"):
            return Age(numbers[0], numbers[1], "range")
        if says("below", "n to {} n", "n a {} n", "n and {} n"):
            return Age(numbers[0], numbers[1], "span")
    return None


def _from_date(text: str) -> Age | None:
    """Undo a spreadsheet's reading of 1-4 as a date."""
    if re.fullmatch(r"[2-5]\d{4}", text):
        text = str(datetime.date(1899, 12, 30) + datetime.timedelta(int(text)))
    parts = re.split(r"[-/. ]+", text.removesuffix(" 00:00:00").strip("."))
    named = any(part in _MONTHS for part in parts)
    if not all(part.isdigit() or part in _MONTHS for part in parts) or len(parts) not in (
        3,
        3 - named,
    ):
        return None
    numbers = [_MONTHS.get(part) or int(part) for part in parts]
    pairs = [numbers]
    if len(numbers) == 3:
        year = numbers.pop(0 if numbers[0] > 31 else 2) % 100
        pairs = [numbers, [max(numbers), year] if min(numbers) == 1 else numbers]
    found = [(min(pair), max(pair)) for pair in pairs if (min(pair), max(pair)) in _DATE_LIKE]
    return Age(*found[0], "range") if found else None
