"""Where results go: data to a file or to standard output, and notes to standard error."""

import sys
from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd
import typer

from lifetab import writing
from lifetab.errors import LifetabError
from lifetab.reading import describe


def tell(keys: Mapping[str, str], notes: Iterable[str]) -> None:
    """Print notes, each led by the name of its population."""
    for note in notes:
        typer.echo(f"{describe(keys)}: {note}" if keys else note, err=True)


def check_suffix(output: Path, *suffixes: str) -> None:
    """Refuse a name that does not say what kind of file it is."""
    if output.suffix.lower() not in suffixes:
        raise LifetabError(f"The name after -o must end in {' or '.join(suffixes)}: {output}")


def emit(frame: pd.DataFrame, output: Path | None, sheet: str) -> None:
    """Write the file, or print CSV; on a terminal, an aligned table."""
    if output is None and sys.stdout.isatty():
        readable = frame.astype(dict.fromkeys(frame.select_dtypes("Int64"), float)).to_string(
            index=False, na_rep="", float_format=lambda x: f"{x:.0f}" if x >= 1e5 else f"{x:.5g}"
        )
        typer.echo(readable)
    elif output is None:
        typer.echo(writing.to_csv(frame).encode(), nl=False)
    elif output.suffix.lower() == ".csv":
        writing.write_whole({output: writing.to_csv(frame).encode()})
    else:
        writing.write_whole({output: writing.to_workbook({sheet: frame})})
