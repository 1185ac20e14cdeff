"""How long a law takes to fit on 101 ages, beside SciPy given the true parameters: `make bench`."""

import timeit

import numpy as np
from scipy.optimize import least_squares
from scipy.special import kl_div

import lifetab as lt

AGE = np.arange(101)
EXPOSURE = 350_000 * np.exp(-((AGE / 78) ** 7))
AGEING = {"B": 3e-5, "C": 1.1}
TRUTHS = {
    "gompertz": AGEING,
    "kannisto": AGEING,
    "makeham": {"A": 5e-4} | AGEING,
    "beard": AGEING | {"K": 0.5},
    "siler": {"a": 0.05, "b": 2, "A": 5e-4} | AGEING,
    "heligman-pollard": {
        "A": 2e-3,
        "B": 0.02,
        "C": 0.12,
        "D": 8e-4,
        "E": 12,
        "F": 21,
        "G": 5e-5,
        "H": 1.1,
    },
}


def seconds(job):
    return np.median(timeit.repeat(job, number=1, repeat=21))


def costs(curve):
    """Time a whole `fit_law`, and SciPy's bare bounded search from the truth."""
    deaths = np.random.default_rng(0).poisson(EXPOSURE * -np.log1p(-curve.q(AGE)))
    experience = lt.Experience(AGE, deaths=deaths, exposure=EXPOSURE)

    def residuals(log_values):
        expected = EXPOSURE * curve.law.force(AGE + 0.5, np.exp(log_values))
        return np.sign(deaths - expected) * np.sqrt(2 * np.abs(kl_div(deaths, expected)))

    bounds = np.log(np.maximum(np.transpose(list(curve.law.bounds.values())), 1e-30))
    return (
        seconds(lambda: lt.fit_law(experience, curve.law)),
        seconds(lambda: least_squares(residuals, np.log(curve.values), bounds=bounds)),
    )


if __name__ == "__main__":
    print(f"{'101 ages':24}{'ms':>6}{'over SciPy':>12}")
    for name, parameters in TRUTHS.items():
        ours, scipy = costs(lt.LAWS[name](**parameters))
        print(f"{name:24}{1000 * ours:6.1f}{ours / scipy:12.2f}")
