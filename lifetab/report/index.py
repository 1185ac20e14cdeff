"""The page that compares several populations, and links their reports."""

from collections.abc import Mapping
from pathlib import Path
from urllib.parse import quote

import numpy as np
from markupsafe import Markup

from lifetab.report.language import Language
from lifetab.report.markup import block, bullets, paragraph
from lifetab.report.study import Study

_BAR = Markup(
    '<div class="bar"><span style="left:{:.1f}%;width:{:.1f}%"></span>'
    '<b style="left:{:.1f}%"></b></div>'
)


def index(title: str, studies: Mapping[Path, Study], failures: list[str], say: Language) -> Markup:
    """Compare life expectancy at the first age that all the tables have."""
    tables = [study.table for study in studies.values()]
    age = max(table.age[0] for table in tables)
    found = np.array(
        [[np.interp(age, t.age, e) for e in (t.ex_lower, t.ex, t.ex_upper)] for t in tables]
    )
    found = np.where(np.isnan(found), found[:, 1:2], found)
    places = 100 * (found - found.min()) / (np.ptp(found) or 1)
    headings = [
        say("heading.population"),
        say("heading.expectancy", age=age),
        say("heading.interval"),
        say("heading.fit"),
        say("heading.points"),
    ]
    rows = [_row("th", headings)]
    for (page, study), (lower, ex, upper), (left, dot, right) in zip(
        studies.items(), found, places, strict=True
    ):
        link = Markup('<a href="{}">{}</a>').format(quote(page.name), study.name or page.stem)
        limits = f"{lower:.2f}–{upper:.2f}" * bool(upper > lower)
        bar = _BAR.format(left, right - left, dot) + limits
        verdict = say(f"verdict.{study.verdict[0]}")
        rows.append(_row("td", [link, f"{ex:.2f}", bar, verdict, str(len(study.doubts))]))
    names, ex = [study.name for study in studies.values()], found[:, 1]
    ends = {"lowest": names[ex.argmin()], "highest": names[ex.argmax()]}
    spread = say("index.range", age=age, least=ex.min(), most=ex.max(), **ends)
    return (
        Markup("<h1>{}</h1>").format(title)
        + paragraph(say("index.lead"), spread * (len(studies) > 1))
        + (block("attention", bullets(say("index.failed"), failures)) if failures else Markup())
        + block("index", Markup("<table>{}</table>").format(Markup("\n").join(rows)))
    )


def _row(tag: str, cells: list[str]) -> Markup:
    cell = Markup("<{0}>{1}</{0}>")
    return Markup("<tr>{}</tr>").format(Markup().join(cell.format(tag, text) for text in cells))
