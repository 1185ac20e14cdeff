"""The parts of the report. Each takes results and returns HTML, with the user's text escaped."""

import base64
import io
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import lifetab
from lifetab import plots
from lifetab.formatting import life_table_html, parameters_html, tests_html
from lifetab.report.wording import describe
from lifetab.table import LifeTable

Files = str | Path | Sequence[str | Path]


def title(table: LifeTable, data: Files) -> str:
    """Return the report's name, as plain text."""
    return f"Life table: {', '.join([_paths(data)[0].stem, *table.experience.keys.values()])}"


def summary(table: LifeTable, tests: pd.DataFrame | None, data: Files) -> str:
    """Return the first screen: what was done, what came out, and what needs attention."""
    experience = table.experience
    basis = "Rates without counts"
    if experience.has_counts:
        unit = "person-years" if experience.exposure_type == "central" else "lives"
        basis = f"{experience.deaths.sum():,.0f} deaths on {experience.exposure.sum():,.0f} {unit}"
    how = "not graduated"
    if table.graduation:
        how = f"graduated by {escape(describe(table.graduation).name)}"
    span = f"ages {experience.age[0]:g} to {experience.age[-1]:g}"
    cards = [_expectancy_card(table, row) for row in sorted({0, *np.flatnonzero(table.age == 65)})]
    failed: list[str] = []
    if tests is not None and tests["passed"].count():
        failed = list(tests.loc[~tests["passed"].fillna(True), "test"])
        score = f"{tests['passed'].sum()} of {tests['passed'].count()}"
        cards.append(_card("Tests passed", score, "at the 5% level"))
    notes = [f"The graduation fails these tests: {', '.join(failed)}."] if failed else []
    return (
        f"<h1>{escape(title(table, data))}</h1><p>{basis}, {span}, {how}.</p>"
        f'<div class="cards">{"".join(cards)}</div>{_notes([*notes, *table.notes])}'
    )


def rates(table: LifeTable) -> str:
    """Return the figure of crude and graduated rates."""
    caption = "The dots are the crude rates."
    if table.graduation:
        caption += " The line is the graduation"
        caption += ", shaded with its 95% band." if table.graduation.covariance else "."
    elif table.experience.has_counts:
        caption += " The bars are their exact 95% intervals."
    figures = _figure(plots.plot_rates(table.graduation or table.experience), caption)
    if table.closing:
        caption = f"The oldest ages. The closing takes over at {table.closing.age:g}."
        figures += _figure(plots.plot_tails(table, table.closing.age - 20), caption)
    return figures


def method(table: LifeTable) -> str:
    """Return the formulas and the settings behind the table."""
    text = "<p>The rates are used as they were observed.</p>"
    if graduation := table.graduation:
        wording = describe(graduation)
        text = f"<p>{escape(wording.lead)}</p>{_formula(wording.tex) if wording.tex else ''}"
        text += f"<p>{escape(wording.sequel)}</p>"
        if graduation.curve:
            text += parameters_html(graduation.curve)
    identity = _formula(r"q_x = \dfrac{n\,m_x}{1 + (n - a_x)\,m_x}")
    return (
        f"{text}<p>Rates and probabilities are linked by</p>{identity}"
        "<p>where n is the width of the group, and a the time lived in it by those who die. "
        "Unless the data or a law give a, it is half the group; less for infants, and where "
        "mortality is very high.</p>"
    )


def fit(table: LifeTable, tests: pd.DataFrame | None) -> str:
    """Return the tests, with the figure of deviations if there are counts."""
    if table.graduation is None or tests is None:
        return "<p>The rates were not graduated, so there is no fit to test.</p>"
    if not table.experience.has_counts:
        return tests_html(tests)
    caption = (
        "Actual minus expected deaths, in standard deviations, with thin ages pooled. At most "
        "about one in twenty should lie outside the shaded strip, and they should form no pattern."
    )
    return _figure(plots.plot_deviations(table.graduation), caption) + tests_html(tests)


def columns(table: LifeTable) -> str:
    """Return the life table, with a key to its columns."""
    key = (
        f"Of {table.lx[0]:,.0f} people alive at age {table.age[0]:g}, lx reach each age and dx die "
        "within n years of it. They live Lx years in that group, and Tx from there on. "
        "Life expectancy is ex"
    )
    key += "." if np.isnan(table.ex_lower[0]) else ", with 95% limits for sampling error alone."
    return f"<p>{key}</p>{life_table_html(table)}"


def provenance(data: Files) -> str:
    """Return the closing line."""
    name = escape(", ".join(path.name for path in _paths(data)))
    return f"<footer>Made from {name} by lifetab {lifetab.__version__}.</footer>"


def _paths(data: Files) -> list[Path]:
    return [Path(data)] if isinstance(data, str | Path) else [Path(file) for file in data]


def _card(label: str, value: str, detail: str) -> str:
    return f'<div class="card">{label}<strong>{value}</strong>{detail}</div>'


def _expectancy_card(table: LifeTable, row: int) -> str:
    limits = f"95% interval {table.ex_lower[row]:.2f} to {table.ex_upper[row]:.2f}"
    return _card(
        f"Life expectancy at age {table.age[row]:g}",
        f"{table.ex[row]:.2f} years",
        "no interval without counts" if np.isnan(table.ex_lower[row]) else limits,
    )


def _notes(notes: Iterable[str]) -> str:
    items = "".join(f"<li>{escape(note)}</li>" for note in notes)
    return f'<div class="notes"><b>Before you use it</b><ul>{items}</ul></div>' if items else ""


def _figure(ax: Axes, caption: str) -> str:
    picture = _picture(ax.figure.figure, f"{ax.get_ylabel()} by age")
    return f"<figure>{picture}<figcaption>{caption}</figcaption></figure>"


def _formula(tex: str) -> str:
    # Drawn, so that the page needs neither a script nor a mathematical font.
    figure = Figure()
    figure.text(0, 0, f"${tex}$", fontsize=14, math_fontfamily="cm")
    return f'<div class="formula">{_picture(figure, tex)}</div>'


def _picture(figure: Figure, alt: str) -> str:
    drawing = io.BytesIO()
    # A fixed salt and no date: the same data give the same file.
    with plt.rc_context({"svg.hashsalt": "lifetab"}):
        figure.savefig(drawing, format="svg", bbox_inches="tight", metadata={"Date": None})
    plt.close(figure)
    source = f"data:image/svg+xml;base64,{base64.b64encode(drawing.getvalue()).decode()}"
    return f'<img src="{source}" alt="{escape(alt)}">'
