"""Laws of mortality, and the ways to fit them."""

from lifetab.laws.catalogue import LAWS
from lifetab.laws.likelihood import fit_law
from lifetab.laws.lines import linearised
from lifetab.laws.sums import king_hardy, pivots, solve_sums

__all__ = ["LAWS", "fit_law", "king_hardy", "linearised", "pivots", "solve_sums"]
