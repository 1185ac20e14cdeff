"""Life tables: from deaths and exposure to a graduated, tested table."""

from lifetab.construction import life_table
from lifetab.diagnostics import deviations, diagnose, runs_test, signs_test
from lifetab.errors import LifetabError, LifetabWarning
from lifetab.experience import Experience
from lifetab.graduation import Graduation, given_rates, smooth, type_a, type_b, whittaker
from lifetab.pipeline import build
from lifetab.reading import read, read_all
from lifetab.table import LifeTable

__version__ = "0.1.0"

__all__ = [
    "Experience",
    "Graduation",
    "LifeTable",
    "LifetabError",
    "LifetabWarning",
    "build",
    "deviations",
    "diagnose",
    "given_rates",
    "life_table",
    "read",
    "read_all",
    "runs_test",
    "signs_test",
    "smooth",
    "type_a",
    "type_b",
    "whittaker",
]
