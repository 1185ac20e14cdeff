"""From a `Graduation` to tests of its fit."""

from lifetab.diagnostics.battery import diagnose
from lifetab.diagnostics.comparison import compare
from lifetab.diagnostics.signs import runs_test, signs_test
from lifetab.diagnostics.simulation import deviations

__all__ = ["compare", "deviations", "diagnose", "runs_test", "signs_test"]
