"""What a life table is worth in money: annuities, insurances, premiums and reserves."""

from lifetab.contingencies.fractional import survival
from lifetab.contingencies.two_lives import TwoLives
from lifetab.contingencies.valuation import Valuation

__all__ = ["TwoLives", "Valuation", "survival"]
