"""The command line."""

import re
import sys
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

import lifetab
from lifetab import writing
from lifetab.datasets import bundled
from lifetab.errors import LifetabError, notes_only
from lifetab.methods import METHODS
from lifetab.pipeline import CLOSINGS, build
from lifetab.reading import describe, locate, naming, read_all
from lifetab.table import LifeTable

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


File = Annotated[
    str, typer.Argument(help=f"A CSV or .xlsx file, or a bundled data set: {', '.join(bundled())}.")
]
Where = Annotated[list[str] | None, _option("KEY=VALUE", "Use only these rows. Repeatable.")]
Ages = Annotated[str | None, _option("FIRST-LAST", "Use only these ages, such as 60-99.")]
Column = Annotated[list[str] | None, _option("HEADER=NAME", "What a column holds. Repeatable.")]
Sheet = Annotated[str | None, _option("NAME", "The workbook's sheet; the first by default.")]
Per = Annotated[float, _option("NUMBER", "The scale of mx and qx: 1000 for rates per mille.")]
Exposure = Annotated[str | None, _option("TYPE", "central (person-years) or initial (lives).")]
Method = Annotated[str, _option("NAME", "How to graduate; auto by default. The names are below.")]
Order = Annotated[int | None, _option("Z", "The order of the differences, or the degree.")]
Smoothing = Annotated[
    float | None, _option("NUMBER", "Lambda, a, k or the bandwidth; from the data by default.")
]
Close = Annotated[str, _option("NAME", f"How to end the table: {', '.join(CLOSINGS)}.")]
# Click leaves a paragraph that starts with \b as it is; its own wrapping would split at hyphens.
METHOD_NAMES = "\b\n" + textwrap.fill(
    f"Methods: auto, none, {', '.join(METHODS)}.", width=78, break_on_hyphens=False
)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"lifetab {lifetab.__version__}")
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Turn deaths and exposure, or rates, into a graduated and tested life table.

    Try: lifetab table cnsf
    """


@app.command(epilog=METHOD_NAMES)
def table(
    file: File,
    where: Where = None,
    ages: Ages = None,
    column: Column = None,
    sheet: Sheet = None,
    per: Per = 1,
    exposure: Exposure = None,
    method: Method = "auto",
    order: Order = None,
    smoothing: Smoothing = None,
    close: Close = "auto",
    output: Annotated[
        Path | None, _option("FILE", "Write a .csv or .xlsx file.", "--output", "-o")
    ] = None,
) -> None:
    """Print the life table of each population, as CSV."""
    with _plain_errors():
        if output is not None:
            _check_suffix(output, ".csv", ".xlsx")
            writing.check_targets([output], locate(file))
        reading = _reading_options(where, ages, column, sheet, per, exposure)
        fitting = {"method": method, "order": order, "smoothing": smoothing, "close": close}
        frame = writing.stack(_build_all(file, reading, fitting))
        if output is None and sys.stdout.isatty():
            readable = frame.astype({"n": float}).to_string(
                index=False,
                na_rep="",
                float_format=lambda x: f"{x:.0f}" if x >= 1e5 else f"{x:.5g}",
            )
            typer.echo(readable)
        elif output is None:
            typer.echo(writing.to_csv(frame).encode(), nl=False)
        elif output.suffix.lower() == ".csv":
            writing.write_whole({output: writing.to_csv(frame).encode()})
        else:
            writing.write_whole({output: writing.to_workbook({"table": frame})})


@app.command(epilog=METHOD_NAMES)
def report(
    file: File,
    where: Where = None,
    ages: Ages = None,
    column: Column = None,
    sheet: Sheet = None,
    per: Per = 1,
    exposure: Exposure = None,
    method: Method = "auto",
    order: Order = None,
    smoothing: Smoothing = None,
    close: Close = "auto",
    output: Annotated[
        Path, _option("FILE", "The report's name; report.html by default.", "--output", "-o")
    ] = Path("report.html"),
) -> None:
    """Write a report in one HTML file, with its workbook and notebook beside it."""
    # Jupyter takes a second to import, which the other commands should not pay.
    from lifetab.report.files import write_reports

    with _plain_errors():
        _check_suffix(output, ".html", ".htm")
        reading = _reading_options(where, ages, column, sheet, per, exposure)
        fitting = {"method": method, "order": order, "smoothing": smoothing, "close": close}
        tables = _build_all(file, reading, fitting)
        for path in write_reports(tables, locate(file), reading | fitting, output):
            typer.echo(f"Wrote {path}", err=True)


@contextmanager
def _plain_errors() -> Iterator[None]:
    with notes_only():
        try:
            yield
        except LifetabError as error:
            typer.echo(f"Error: {error}", err=True)
            raise typer.Exit(2) from None


def _build_all(file: str, reading: dict[str, Any], fitting: dict[str, Any]) -> list[LifeTable]:
    tables = []
    for experience in read_all(file, **reading):
        with naming(experience.keys):
            built = build(experience, **fitting)
        prefix = f"{describe(experience.keys)}: " if experience.keys else ""
        for note in [*([f"{built.graduation}."] if built.graduation else []), *built.notes]:
            typer.echo(prefix + note, err=True)
        tables.append(built)
    return tables


def _reading_options(
    where: list[str] | None,
    ages: str | None,
    column: list[str] | None,
    sheet: str | None,
    per: float,
    exposure: str | None,
) -> dict[str, Any]:
    span = re.fullmatch(r"(\d+(?:\.\d+)?)-(\d+(?:\.\d+)?)", ages or "")
    if ages is not None and not span:
        raise LifetabError(f"--ages takes a first and a last age, like 60-99, not {ages!r}.")
    return {
        "where": _pairs("--where", "sex=male", where),
        "ages": [float(age) for age in span.groups()] if span else None,
        "columns": _pairs("--column", "Edad=age", column),
        "sheet": sheet,
        "per": per,
        "exposure": exposure,
    }


def _pairs(flag: str, example: str, items: list[str] | None) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for item in items or []:
        name, equals, value = item.partition("=")
        if not equals:
            raise LifetabError(f"{flag} takes a pair, like {example}, not {item!r}.")
        if name in pairs:
            raise LifetabError(f"{flag} names {name!r} twice. Give it one value.")
        pairs[name] = value
    return pairs


def _check_suffix(output: Path, *suffixes: str) -> None:
    if output.suffix.lower() not in suffixes:
        raise LifetabError(f"The name after -o must end in {' or '.join(suffixes)}: {output}")
