"""The report: a notebook template, the sections that it shows, and the files made from it."""

from lifetab.report import sections
from lifetab.report.request import Request
from lifetab.report.study import Study

__all__ = ["Request", "Study", "sections"]
