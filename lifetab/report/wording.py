"""How the report names and explains each method of graduation."""

from typing import NamedTuple

from lifetab.graduation import Graduation


class Wording(NamedTuple):
    """A name, and an explanation in three parts: before the formula, the formula, and after."""

    name: str
    lead: str
    tex: str
    sequel: str


_BALANCE = "The method balances fit against smoothness. It minimises"
_METHODS = {
    "whittaker": Wording(
        "Poisson Whittaker-Henderson",
        _BALANCE,
        r"2\sum_x \left( D_x \ln\dfrac{D_x}{E_x m_x} - D_x + E_x m_x \right)"
        r" + \lambda \sum_x \left(\Delta^z \ln m_x\right)^2",
        "where D is the deaths, E the central exposure, z the order and λ the smoothing.",
    ),
    "adaptive": Wording(
        "adaptive Whittaker-Henderson",
        _BALANCE,
        r"2\sum_x w_x \left( D_x \ln\dfrac{D_x}{E_x m_x} - D_x + E_x m_x \right)"
        r" + \sum_x \lambda_x \left(\Delta^2 \ln m_x\right)^2",
        "where D is the deaths and E the central exposure. The weight w is 1 but at an outlying "
        "age. The smoothing λ doubles every five years of age up to 50, and leaves age 0 free.",
    ),
    "type-a": Wording(
        "Whittaker-Henderson Type A",
        _BALANCE,
        r"\sum_x \left(q_x - \hat{q}_x\right)^2"
        r" + \dfrac{a(a+1)^2(a+2)}{4} \sum_x \left(\Delta^2 q_x\right)^2",
        "where the hat marks the crude probability, and a is the smoothing.",
    ),
    "type-b": Wording(
        "Whittaker-Henderson Type B",
        _BALANCE,
        r"\sum_x w_x \left(q_x - \hat{q}_x\right)^2 + k \sum_x \left(\Delta^z q_x\right)^2",
        "where the hat marks the crude probability, w is the inverse of its variance, z the order "
        "and k the smoothing.",
    ),
    "kernel": Wording(
        "a kernel",
        "Each rate is an average of the crude rates near it:",
        r"r_x = \dfrac{\sum_z w_z K((x-z)/b)\,\hat{r}_z}{\sum_z w_z K((x-z)/b)}",
        "where the hat marks the crude rate, K is the kernel, b the bandwidth, and w is 1 or the "
        "exposure.",
    ),
    "polynomial": Wording(
        "a polynomial",
        "The rate, or its logarithm, is the polynomial in age that lies nearest the data:",
        r"a_0 + a_1 x + \cdots + a_d x^d",
        "where d is the degree.",
    ),
    "interpolation": Wording(
        "interpolation",
        "The logarithm of the rate is the polynomial through a few of the crude rates:",
        r"a_0 + a_1 x + \cdots + a_d x^d",
        "where d is the degree.",
    ),
}
_BY_HAND = {
    "king-hardy": ", fitted by King and Hardy's sums",
    "pivots": ", fitted through pivots",
    "linearised": ", fitted as a line",
}


def describe(graduation: Graduation) -> Wording:
    """Explain the method, with the settings that it had."""
    ages = f"{graduation.graduated.sum()} ages"
    if graduation.curve is not None:
        law = graduation.curve.law
        name = f"the {law.name} law{_BY_HAND.get(graduation.method, '')}"
        sequel = (
            f"It spends {graduation.edf:g} parameters on {ages}. The deviance is "
            f"{graduation.deviance:,.2f}, AIC {graduation.aic:,.2f} and BIC {graduation.bic:,.2f}."
        )
        return Wording(name, f"At the exact age x, mortality follows {name}:", law.tex, sequel)
    wording = _METHODS[graduation.method]
    settings = " and ".join(f"{key} {value:.4g}" for key, value in graduation.parameters.items())
    spent = (
        f"With {settings}, the curve spends {graduation.edf:.1f} effective parameters on {ages}."
    )
    return wording._replace(sequel=f"{wording.sequel} {spent}")
