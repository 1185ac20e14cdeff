"""What the Society of Actuaries' tables hold: which are of mortality, and how their parts fit."""

import re
from collections.abc import Sequence
from dataclasses import replace

from lifetab.errors import refusal
from lifetab.notes import Note
from lifetab.reading.cells.numerals import number
from lifetab.reading.cells.vocabulary import mentions, sex_in
from lifetab.reading.files.grid import Format, Grid, of_rows
from lifetab.reading.publishers.xtbml import Document, Part

_MORTALITY = ("mortality", "cso cet", "life table", "group life", "adb")
# Some tables that are filed under mortality hold other things.
_OTHER_PARTS = ("incidence rates", "adjustment factors", "factoring out")
_SPAN = re.compile(r"(?:Minimum|Maximum)((?: \w+)?) Age:? [-\d]+(?: and over)?\.?")
_BLEND = re.compile(r"(?<!\d)\d\d?\s*%\s*(?:fe)?male", re.IGNORECASE)


def by_age(document: Document) -> Grid:
    """Lay out the tables that go by age alone. A select table's ultimate part is one."""
    parts = mortality_parts(document)
    ultimate = [part for part in parts if is_by_age(part)]
    if not ultimate:
        raise refusal("no_table_by_age", file=document.file)
    notes = [Note("soa_table", title=document.title)]
    if len(ultimate) < len(parts):
        notes.append(Note("ultimate_part"))
    if others := [part.description for part in document.parts if part not in parts]:
        notes.append(Note("parts_left_out", parts=others))
    if any(mentions(part.description, ["monthly"]) for part in ultimate):
        notes.append(Note("monthly_rates"))
    has_lives = any(number(value, ".") > 1 for part in ultimate for value in part.cells.values())
    names = _names(ultimate)
    rows = [
        [place[0], value, name]
        for part, name in zip(ultimate, names, strict=True)
        for place, value in part.cells.items()
    ]
    header = ["age", "lx" if has_lives else "qx", "table"]
    meanings = [*header[:2], "key" if len(set(names)) > 1 else "ignore"]
    if any(mentions(part.description, ["central age", "central ages"]) for part in ultimate):
        # Each is the rate for one year of age, in the middle of a group.
        header, meanings, rows = [*header, "n"], [*meanings, "n"], [[*row, "1"] for row in rows]
    stated = Format(0, meanings, sex_of(document), numbered=names)
    return laid_out(document, [header, *rows], stated, notes)


def laid_out(
    document: Document, rows: Sequence[Sequence[str]], stated: Format, notes: Sequence[Note]
) -> Grid:
    """Return rows taken from a document as a grid."""
    if any(part.scaling not in ("0", "") for part in document.parts):
        raise refusal("scaling_factor", file=document.file)
    return replace(of_rows(document.file, rows), delimiter=",", format=stated, notes=tuple(notes))


def mortality_parts(document: Document) -> list[Part]:
    """Return the parts that hold mortality, and refuse a file that has none."""
    if document.content and not mentions(document.content, _MORTALITY):
        raise refusal("not_mortality", file=document.file, content=document.content)
    parts = [part for part in document.parts if not mentions(part.description, _OTHER_PARTS)]
    if document.parts and not parts:
        raise refusal("not_mortality", file=document.file, content=document.title)
    return parts


def is_by_age(part: Part) -> bool:
    """Tell whether a part has ages alone, or one duration that follows the select years."""
    if is_by_duration(part):
        durations = {place[-1] for place in part.cells}
        return len(durations) == 1 and not durations & {"0", "1"}
    return part.axes == ["Age"]


def is_by_duration(part: Part) -> bool:
    """Tell whether a part has ages and durations. One file misspells the word."""
    return part.axes in (["Age", "Duration"], ["Age", "Duation"])


def sex_of(document: Document) -> str | None:
    """Return the sex that the title names, or else that all the parts do. A blend has none."""
    descriptions = " ".join(part.description for part in document.parts)
    if _BLEND.search(f"{document.title} {descriptions}"):
        return None
    return sex_in(document.title) or sex_in(f"{document.title} {descriptions}")


def _names(parts: Sequence[Part]) -> list[str]:
    """Name each part by the words that not all have. Parts with no age in common are one table."""
    ages = [place[0] for part in parts for place in part.cells]
    if len(set(ages)) == len(ages):
        return [""] * len(parts)
    words = [re.findall(r"[^\W_]+", _SPAN.sub(r"\1 ", part.description)) for part in parts]
    common = set(words[0]).intersection(*words)
    own = [dict.fromkeys(w for w in each if w not in common and w.isalpha()) for each in words]
    names = [" ".join(each) for each in own]
    if len(set(names) - {""}) < len(names):
        return [f"{number} {name}".strip() for number, name in enumerate(names, 1)]
    return names
