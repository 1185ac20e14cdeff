"""The command line."""

import textwrap
from collections.abc import Callable
from typing import Annotated

import typer

import lifetab
from lifetab.cli import expose, project, report, rerun, tables, value
from lifetab.cli.options import with_shared_options
from lifetab.cli.usage import Command
from lifetab.pipeline.methods import METHODS

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

# Click leaves a paragraph that starts with \b as it is; its own wrapping would split at hyphens.
_METHOD_NAMES = "\b\n" + textwrap.fill(
    f"Methods: auto, none, {', '.join(METHODS)}.", width=78, break_on_hyphens=False
)


def _add(function: Callable[..., None], without: str = "", **parsing: bool) -> None:
    epilog = _METHOD_NAMES if "settings" in function.__annotations__ else None
    register = app.command(cls=Command, epilog=epilog, context_settings=parsing)
    register(with_shared_options(function, without))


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


_add(tables.read)
_add(expose.expose)
_add(tables.table)
_add(tables.omega, without="close")
_add(value.value)
_add(project.project)
_add(report.report)
# Typer has no option that takes a pair and repeats, so rerun reads its own -p.
_add(rerun.rerun, ignore_unknown_options=True)
