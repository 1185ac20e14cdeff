"""From an `Experience` to a `Graduation`."""

from lifetab.graduation.assembly import given_rates
from lifetab.graduation.default import adaptive
from lifetab.graduation.kernels import kernel
from lifetab.graduation.least_squares import type_b
from lifetab.graduation.likelihood import whittaker
from lifetab.graduation.miller import type_a
from lifetab.graduation.penalised import smooth
from lifetab.graduation.polynomials import interpolate, polynomial
from lifetab.graduation.result import Graduation
from lifetab.graduation.variate_differences import tintner

__all__ = [
    "Graduation",
    "adaptive",
    "given_rates",
    "interpolate",
    "kernel",
    "polynomial",
    "smooth",
    "tintner",
    "type_a",
    "type_b",
    "whittaker",
]
