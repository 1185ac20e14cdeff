"""From a file to a grid of text cells, indexed by the row numbers that its owner sees."""

import csv
import io
import re
from pathlib import Path
from zipfile import BadZipFile

import pandas as pd

from lifetab.datasets import bundled
from lifetab.errors import LifetabError


def locate(source: str | Path) -> Path:
    """Return the file at `source`, or the bundled data set of that name."""
    if Path(source).is_file():
        return Path(source)
    if str(source) in bundled():
        return bundled()[str(source)]
    raise LifetabError(
        f"There is no file {str(source)!r}. The bundled data sets are: {', '.join(bundled())}."
    )


def read_grid(path: Path, sheet: str | None) -> pd.DataFrame:
    """Read a comma-separated UTF-8 file or a workbook, whose first row names the columns."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise LifetabError(f"Cannot read {path}: {error.strerror}.") from None
    is_workbook = content.startswith(b"PK\x03\x04")
    if sheet is not None and not is_workbook:
        raise LifetabError(f"{path.name} is not a workbook, so it has no sheet {sheet!r}.")
    rows = _workbook_rows(content, path, sheet) if is_workbook else _csv_rows(content, path)
    return _with_header(rows, path.name)


def _with_header(rows: list[list[str]], name: str) -> pd.DataFrame:
    """Take the first row that holds anything as the header, and drop the empty ones."""
    filled = {
        number: [cell.strip() for cell in row]
        for number, row in enumerate(rows, start=1)
        if "".join(row).strip()
    }
    if len(filled) < 2:
        raise LifetabError(f"{name} has no data: it needs a header and at least one row.")
    header = filled.pop(min(filled))
    for number, row in filled.items():
        if any(row[len(header) :]):
            raise LifetabError(
                f"Row {number} of {name} has {len(row)} cells, and its header {len(header)}. "
                "The file must be comma-separated, with a decimal point and no title rows."
            )
    cells = [(row + [""] * len(header))[: len(header)] for row in filled.values()]
    return pd.DataFrame(cells, index=list(filled), columns=header, dtype=object)


def _csv_rows(content: bytes, path: Path) -> list[list[str]]:
    try:
        rows = list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")))
    except (UnicodeDecodeError, csv.Error):
        raise LifetabError(
            f"{path.name} is not CSV in UTF-8. Save it as such, or as .xlsx."
        ) from None
    # Take off the quote that keeps text from being run as a formula.
    return [[re.sub(r"^'(?='*[=+\-@])", "", cell) for cell in row] for row in rows]


def _workbook_rows(content: bytes, path: Path, sheet: str | None) -> list[list[str]]:
    try:
        workbook = pd.ExcelFile(io.BytesIO(content), engine="openpyxl")
    except (BadZipFile, KeyError, OSError, SyntaxError, ValueError):
        raise LifetabError(f"{path.name} is not an .xlsx workbook that can be opened.") from None
    with workbook:
        if sheet is not None and sheet not in workbook.sheet_names:
            sheets = ", ".join(map(str, workbook.sheet_names))
            raise LifetabError(f"{path.name} has no sheet {sheet!r}. Its sheets are: {sheets}.")
        cells = pd.read_excel(workbook, sheet or 0, header=None, dtype=object, na_filter=False)
    return [[str(cell) for cell in row] for row in cells.to_numpy()]
