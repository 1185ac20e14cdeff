"""How time and memory grow with the number of ages: `make bench`. Linear growth gives 10."""

import timeit
import tracemalloc
from functools import partial

import numpy as np

import lifetab as lt

METHODS = {
    "Poisson, fixed λ": partial(lt.whittaker, smoothing=100),
    "Poisson, REML": lt.whittaker,
    "Type A": partial(lt.type_a, smoothing=2),
    "Type B, order 12": partial(lt.type_b, smoothing=1e12, order=12, weights=1e6),
}


def cost(graduate, size):
    """Return the best time of three, and the peak memory, for a fit with its band and table."""
    age = np.arange(size)
    deaths = np.random.default_rng(0).poisson(100 * np.exp(0.3 * np.sin(age / 8)))
    experience = lt.Experience(age, deaths=deaths, exposure=10_000)

    def job():
        return lt.life_table(graduate(experience))

    seconds = min(timeit.repeat(job, number=1, repeat=3))
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds, peak])


if __name__ == "__main__":
    print(f"{'10,000 ages over 1,000':24}{'time':>6}{'memory':>8}")
    for name, graduate in METHODS.items():
        time, memory = cost(graduate, 10_000) / cost(graduate, 1_000)
        print(f"{name:24}{time:6.1f}{memory:8.1f}")
