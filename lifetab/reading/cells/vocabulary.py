"""What words mean. The words themselves are in vocabulary.toml."""

import re
import tomllib
import unicodedata
from collections.abc import Iterable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

WORDS: dict[str, Any] = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
WORDS["per"] = {
    scale: [f"{word} {amount}" for word in WORDS["per_words"] for amount in amounts]
    + WORDS["per_signs"].get(scale, [])
    for scale, amounts in WORDS["amounts"].items()
}
YEAR = re.compile(r"(?:1[6-9]|2[01])\d\d(?:\s*(?:[-–/]|to|a)\s*\d{2,4}|[-+]|[.,]0{1,2})?")
FOOTNOTE_MARK = r"\s*(?:\*+|[†‡]|[⁰¹²³⁴-⁹ᵃ-ᶻ][⁰¹²³⁴-⁹,]*|[(\[][a-zA-Z][)\]])|\s+\d{1,2}/"


def unaccented(text: str) -> str:
    """Drop accents and invisible marks, and write subscripts and odd spaces plainly."""
    if text.isascii():
        return text
    parts = unicodedata.normalize("NFKD", text)
    kept = "".join(c for c in parts if unicodedata.category(c) not in ("Mn", "Cf"))
    return unicodedata.normalize("NFC", kept)


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Reduce text to lower-case words, in any script, and numbers, one space apart."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unaccented(text))
    spaced = spaced.replace("%", " percent ")
    spaced = re.sub(r"‰(?![^\W\d_])", " permille ", spaced)  # within a word, it is a garbled letter
    return " ".join(re.findall(r"[^\W\d_]+|\d+", spaced.lower()))


def mentions(text: str, phrases: Iterable[str]) -> bool:
    """Tell whether any of the phrases occurs in the text."""
    words = f" {plain(text)} "
    return any(f" {phrase} " in words for phrase in phrases)


def starts_with(text: str, phrases: Iterable[str]) -> bool:
    """Tell whether the text opens with one of the phrases."""
    return f"{plain(text)} ".startswith(tuple(f"{phrase} " for phrase in phrases))


def mentioned(text: str, section: str) -> list[str]:
    """List the entries of a section that the text mentions, in the vocabulary's order."""
    return [name for name, phrases in WORDS[section].items() if mentions(text, phrases)]


def without(text: str, phrases: Iterable[str]) -> str:
    """Return the plain text less these phrases."""
    words = f" {plain(text)} "
    for phrase in sorted((p for p in phrases if p in words), key=len, reverse=True):
        while f" {phrase} " in words:
            words = words.replace(f" {phrase} ", " ")
    return words.strip()


def sex_in(text: str) -> str | None:
    """Return the sex that a title or a header names, if it names just one."""
    found = mentioned(text, "sexes")
    found = [sex for sex in found if sex != "total"] or found
    return found[0] if len(found) == 1 else None


def sexes(labels: Iterable[str]) -> Mapping[str, str]:
    """Name the sex of each label that is one. M is mujer beside H or V, and otherwise male."""
    words = {label: without(label, ["total", *WORDS["sex"]]) or plain(label) for label in labels}
    known = {word: sex for sex, names in WORDS["sexes"].items() for word in names}
    known |= dict.fromkeys([*WORDS["total"], "total gender", "t", "b"], "total")
    known |= dict.fromkeys(WORDS["unknown"], "unknown")
    known |= {"f": "female", "w": "female", "h": "male", "v": "male"}
    known["m"] = "female" if {"h", "v"} & set(words.values()) else "male"
    return {label: known[word] for label, word in words.items() if word in known}
