"""What a label such as "1-4", "85 y más" or "Total" says about age."""

import datetime
import html
import re
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from lifetab.reading.cells.dates import DAY_ZERO, MONTHS
from lifetab.reading.cells.vocabulary import (
    FOOTNOTE_MARK,
    WORDS,
    mentions,
    plain,
    unaccented,
    without,
)

OLDEST = 150
_WORDS = WORDS["ages"]
_NUMBERS = {name: str(i) for i, names in enumerate(_WORDS["numbers"], 1) for name in names.split()}
# The groups that a spreadsheet takes for a day and a month, or for a month and a year.
_DATE_LIKE = {1: (4, 5, 9), 2: (4,), 5: (9, 10, 14), 10: (14, 15, 19)}


class Age(NamedTuple):
    """A label's numbers. How wide it is may depend on the labels around it.

    A "range" may or may not include its `high`; a "span" ends just before it; "above" is an open
    group that may or may not include its `low`; "rest" is whatever follows the other groups; an
    "infant" is a part of the first year.
    """

    low: float
    high: float
    kind: Literal["bare", "range", "span", "above", "rest", "infant", "total", "unknown", "blank"]

    @property
    def is_real(self) -> bool:
        """Whether it has a place among the ages, as a total has not."""
        return self.kind not in ("total", "unknown", "blank")


TOTAL, UNKNOWN, BLANK = (Age(np.inf, np.inf, kind) for kind in ("total", "unknown", "blank"))
_FIRST = Age(0, 1, "span")


@lru_cache(maxsize=4096)
def parse_age(label: str) -> Age | None:
    """Read a label; None if it is not one of age, or is past the oldest age."""
    if label.isascii() and label.isdigit() and len(label) < 4:
        return Age(int(label), int(label), "bare") if int(label) <= OLDEST else None
    if len(label) > 80 or label in ("'000", "’000"):  # a unit
        return None
    if re.fullmatch(r"\d+\.\d+|\d+(?:\.\d+)?[eE][-+]?\d{1,2}", label):
        return Age(float(label), float(label), "bare") if float(label) <= OLDEST else None
    # Footnote marks, dots that lead the eye, and a repeat of the header.
    text = re.sub(rf"(?:{FOOTNOTE_MARK}|(?:\s*\.){{3,}})$", "", html.unescape(label))
    text = re.sub(r"^age [a-z ]+, ", "", unaccented(text).lower().strip("'").replace("&", " and "))
    if not text:
        return None
    if plain(text) in _WORDS["infant"]:
        return _FIRST
    if infant := _within_first_year(text):
        return infant
    if re.fullmatch(r"total \(?\d+ ?[-–+].*", text):  # such as "Total 60-71"
        return TOTAL
    if not re.search(r"\d", text):
        rest = without(text, [*_WORDS["filler"], "general", "geral"])
        if mentions(text, WORDS["unknown"]) or rest in ("na", "n a"):
            return UNKNOWN
        if plain(text) in WORDS["total"] or rest in WORDS["total"] or rest.startswith("total"):
            return TOTAL
        if rest.split()[:1] == ["open"]:
            return Age(np.inf, np.inf, "rest")
    age = _from_date(text) or _from_words(re.sub(r"[a-z]+", _in_digits, text))
    return age if age and age.low <= OLDEST and age.low <= age.high else None


def _in_digits(word: re.Match[str]) -> str:
    return _NUMBERS.get(word[0], word[0])


def _within_first_year(text: str) -> Age | None:
    """Read "7 to 27 days" or "1-11 months". Its `low`, in days, only tells it from its fellows."""
    units = [*_WORDS["days"], *_WORDS["in_months"]]
    in_months = mentions(text, _WORDS["in_months"])
    words = without(text, [*units, *_WORDS["filler"], *_WORDS["to"], *_WORDS["below"]]).split()
    if mentions(text, WORDS["unknown"]) and _from_words(without(text, WORDS["unknown"])) == _FIRST:
        return Age(365, 365, "infant")  # "under 1 year, not stated"
    if not (mentions(text, units) and 0 < len(words) < 3 and all(map(str.isdecimal, words))):
        return None
    if int(words[-1]) > (12 if in_months else 365):
        return None
    starts_at_birth = len(words) == 1 and ("<" in text or mentions(text, _WORDS["below"]))
    days = int(words[0]) * (1 if mentions(text, _WORDS["days"]) else 30)
    return Age(0 if starts_at_birth else days, 365, "infant")


def _from_words(text: str) -> Age | None:
    text = re.sub(r"(?<=\d)-$", "+", text.replace("\ufffd", "n"))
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
        text = str(DAY_ZERO + datetime.timedelta(int(text)))
    parts = re.split(r"[-/. ]+", text.removesuffix(" 00:00:00").strip("."))
    named = any(part in MONTHS for part in parts)
    known = all(part.isdecimal() or part in MONTHS for part in parts)
    if not known or len(parts) not in ((2, 3) if named else (3,)):
        return None
    numbers = [MONTHS.get(part) or int(part) for part in parts]
    pairs = [numbers]
    if len(numbers) == 3:
        year = numbers.pop(0 if numbers[0] > 31 else 2) % 100
        pairs = [numbers, [max(numbers), year] if min(numbers) == 1 else numbers]
    found = [(a, b) for a, b in map(sorted, pairs) if b in _DATE_LIKE.get(a, ())]
    return Age(*found[0], "range") if found else None
