"""From files to populations: bytes to a grid, the grid to tidy rows, and rows to `Experience`."""

from lifetab.reading.populations.populations import Populations, describe, naming
from lifetab.reading.reader import read, read_all
from lifetab.reading.records.expose import expose
from lifetab.reading.sources import locate

__all__ = ["Populations", "describe", "expose", "locate", "naming", "read", "read_all"]
