"""Numbers and tables as a person reads them, for the book and the report."""

from collections.abc import Mapping
from html import escape

import numpy as np
import pandas as pd

from lifetab.law import Curve
from lifetab.table import LifeTable

_LIFE_TABLE_FORMATS = {"age": "g", "n": "g", "ax": ".3f", "ex": ".2f", "curtate_ex": ".2f"}
_LIFE_TABLE_FORMATS |= dict.fromkeys(("mx", "qx", "px", "mux", "mx_lower", "mx_upper"), ".6f")
_LIFE_TABLE_FORMATS |= dict.fromkeys(("lx", "dx", "Lx", "Tx"), ",.0f")
_LIFE_TABLE_FORMATS |= dict.fromkeys(("ex_lower", "ex_upper"), ".2f")


def html_table(frame: pd.DataFrame, formats: Mapping[str, str] | str = "g") -> str:
    """Return `frame` as HTML, with its text escaped, its numbers formatted and its NaN blank."""
    head, columns = [], []
    for name, values in frame.items():
        spec = formats if isinstance(formats, str) else formats.get(str(name), "g")
        cells = ["" if pd.isna(v) else v if isinstance(v, str) else format(v, spec) for v in values]
        numeric = not any(cell[:1].isalpha() and cell != "inf" for cell in cells)
        style = f' style="text-align:{"right" if numeric else "left"}"'
        head.append(f"<th{style}>{escape(str(name))}</th>")
        columns.append([f"<td{style}>{escape(cell)}</td>" for cell in cells])
    rows = "".join(f"<tr>{''.join(row)}</tr>\n" for row in zip(*columns, strict=True))
    return (
        '<div style="overflow-x:auto"><table class="dataframe">\n'
        f"<thead><tr>{''.join(head)}</tr></thead>\n<tbody>\n{rows}</tbody></table></div>"
    )


def life_table_html(table: LifeTable) -> str:
    """Return the whole table at the precision of a printed one."""
    frame = table.to_frame().drop(columns=["mx_lower", "mx_upper"], errors="ignore")
    frame["n"] = ["+" if np.isinf(n) else f"{n:g}" for n in table.n]
    return html_table(frame, _LIFE_TABLE_FORMATS)


def parameters_html(curve: Curve, digits: int = 7) -> str:
    """Return a law's parameters, each with its standard error or the reason that it has none."""
    reasons = dict.fromkeys(curve.undetermined, "not determined")
    reasons |= dict.fromkeys(curve.on_bound, "on a bound")
    shown = {
        "Parameter": list(curve.parameters),
        "Estimate": curve.values,
        "Standard error": [reasons.get(name, se) for name, se in curve.standard_errors.items()],
    }
    return html_table(pd.DataFrame(shown), {"Estimate": f".{digits}g", "Standard error": ".2g"})


def tests_html(tests: pd.DataFrame) -> str:
    """Return the table that `diagnose` gives, with no more digits than a simulation earns."""
    shown = {
        "Test": [name[0].upper() + name[1:] for name in tests["test"]],
        "Statistic": tests["statistic"].round(3),
        "df": tests["df"].round(1),
        "p": ["< 0.001" if p < 0.001 else f"{p:.2f}" if p >= 0.1 else p for p in tests["p_value"]],
        "Result": tests["passed"].map({True: "pass", False: "FAIL"}),
        "Verdict": tests["verdict"],
    }
    return html_table(pd.DataFrame(shown), {"p": ".3f"})
