"""The parts of the report, in their usual order. Each takes a `Study`, and shows as HTML."""

from lifetab.report.sections.evidence import other_methods, rates, standard, tests
from lifetab.report.sections.opening import data, method, summary
from lifetab.report.sections.results import life_table, oldest_ages, provenance, values

__all__ = [
    "data",
    "life_table",
    "method",
    "oldest_ages",
    "other_methods",
    "provenance",
    "rates",
    "standard",
    "summary",
    "tests",
    "values",
]
