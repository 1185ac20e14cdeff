"""What the chapters share: their style, numbers quoted in the prose, and readable tables."""

import warnings
from collections.abc import Mapping
from html import escape

import pandas as pd
from IPython.display import HTML

from lifetab import formatting, plots
from lifetab.table import LifeTable


def start() -> None:
    """Set the style of figures, and show warnings without the name of the file they came from."""
    plots.use_style()
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"


def quote(**numbers: str) -> None:
    """Hand formatted numbers to the prose, where `{glue:text}` shows them by name."""
    from myst_nb import glue

    for name, text in numbers.items():
        glue(name, text, display=False)


def show(frame: pd.DataFrame, formats: Mapping[str, str] | str = "g") -> HTML:
    """Show a short table, with one format for all its numbers or one for each column."""
    return HTML(formatting.html_table(frame, formats))


def show_tests(tests: pd.DataFrame) -> HTML:
    """Show the result of `diagnose`."""
    return HTML(formatting.tests_html(tests))


def show_table(table: LifeTable) -> HTML:
    """Show a life table and its notes, folded if it is long."""
    html = formatting.life_table_html(table)
    if len(table.age) > 25:
        html = f"<details><summary>Open the table ({len(table.age)} rows)</summary>{html}</details>"
    return HTML(html + "".join(f"<p><small>{escape(note)}</small></p>" for note in table.notes))
