"""Running the template, and writing the report, its workbook and its notebook."""

import json
import re
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from string import Template
from urllib.parse import quote

import pandas as pd
from nbconvert.exporters.html import HTMLExporter
from nbformat import NotebookNode

from lifetab import writing
from lifetab.diagnostics import diagnose
from lifetab.errors import LifetabError
from lifetab.notebooks import run_notebook
from lifetab.reading import describe
from lifetab.report.sections import title
from lifetab.table import LifeTable

TEMPLATE = Path(__file__).with_name("template.ipynb")
MOST_REPORTS = 50


def write_reports(
    tables: Sequence[LifeTable],
    files_read: Sequence[Path],
    options: Mapping[str, object],
    output: Path,
) -> list[Path]:
    """Write a report for each table, and for several an index at `output`; return the files.

    The template builds each table again from `data` and `options`, so that the notebook
    beside the report stands on its own.
    """
    data = files_read[0]
    if len(tables) > MOST_REPORTS:
        raise LifetabError(
            f"That would be {len(tables)} reports. Choose {MOST_REPORTS} or fewer with --where."
        )
    pages = [output] if len(tables) == 1 else _page_names(tables, output)
    beside = [page.with_suffix(suffix) for page in pages for suffix in (".xlsx", ".ipynb")]
    writing.check_targets([output, *pages, *beside], files_read)
    files = {} if len(tables) == 1 else {output: _index(tables, pages, data)}
    for table, page in zip(tables, pages, strict=True):
        chosen = {
            "data": [str(path.resolve()) for path in files_read],
            "where": dict(table.experience.keys),
        }
        notebook = run_notebook(TEMPLATE, {**options, **chosen})
        files[page] = _page(title(table, data), _outputs(notebook))
        files[page.with_suffix(".xlsx")] = writing.to_workbook(_sheets(table))
        files[page.with_suffix(".ipynb")] = json.dumps(notebook, indent=1).encode()
    writing.write_whole({path: [content] for path, content in files.items()})
    return list(files)


def _page_names(tables: Sequence[LifeTable], output: Path) -> list[Path]:
    # The number keeps apart labels that differ only in what a file name cannot hold.
    labels = (re.sub(r"\W+", "-", " ".join(t.experience.keys.values()))[:40] for t in tables)
    return [
        output.with_stem(f"{output.stem}-{number}-{label.strip('-')}")
        for number, label in enumerate(labels, start=1)
    ]


def _index(tables: Sequence[LifeTable], pages: Sequence[Path], data: Path) -> bytes:
    items = "".join(
        f'<li><a href="{quote(page.name)}">{escape(describe(table.experience.keys))}</a>: '
        f"life expectancy {table.ex[0]:.2f} at age {table.age[0]:g}</li>"
        for table, page in zip(tables, pages, strict=True)
    )
    heading = f"Life tables: {data.stem}"
    return _page(heading, f"<h1>{escape(heading)}</h1><ul>{items}</ul>")


def _outputs(notebook: NotebookNode) -> str:
    exporter = HTMLExporter(template_name="basic", exclude_input=True, exclude_output_prompt=True)
    return exporter.from_notebook_node(notebook)[0]


def _page(heading: str, body: str) -> bytes:
    layout = Template(TEMPLATE.with_name("page.html").read_text(encoding="utf-8"))
    return layout.substitute(title=escape(heading), body=body).encode()


def _sheets(table: LifeTable) -> dict[str, pd.DataFrame]:
    sheets = {"table": writing.keyed(table.experience.keys, table.to_frame())}
    if table.graduation:
        sheets |= {"rates": table.graduation.to_frame(), "tests": diagnose(table.graduation)}
    if table.graduation and table.graduation.curve:
        sheets["parameters"] = table.graduation.curve.to_frame()
    return sheets | {"notes": pd.DataFrame({"note": table.notes})}
