"""Run the command line as `python -m lifetab`."""

from lifetab.cli import app

app(prog_name="lifetab")
