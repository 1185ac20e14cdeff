"""Reading a clean CSV file, beside pandas: `make bench`."""

import tempfile
import timeit
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

import lifetab as lt


def national_file(path, populations):
    """Write deaths and exposure at ages 0 to 100, by municipality, year and sex."""
    rng, age = np.random.default_rng(0), np.arange(101)
    places = [f"place {number}" for number in range(max(populations // 20, 1))]
    index = pd.MultiIndex.from_product(
        [places, range(2011, 2021), ["male", "female"], age], names=["region", "year", "sex", "age"]
    )
    sizes = 10 ** rng.uniform(2.5, 4.5, (len(index) // 101, 1))
    exposure = (sizes * np.exp(-((age / 80) ** 6)) + 1).round(1)
    hump = 0.0007 * np.exp(-(((age - 22) / 6) ** 2))
    deaths = rng.poisson(exposure * (0.005 * 0.06**age + 0.0002 + hump + 0.00003 * 1.1**age))
    pd.DataFrame({"deaths": deaths.ravel(), "exposure": exposure.ravel()}, index).to_csv(path)
    return path


def seconds(job, repeat=3):
    return min(timeit.repeat(job, number=1, repeat=repeat))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        small, large = (national_file(Path(folder, f"{size}.csv"), size) for size in (1000, 10_000))
        jobs = (lambda: lt.read_all(large), lambda: pd.read_csv(large), lambda: lt.read_all(small))
        ours, theirs, tenth = np.min([[seconds(job, 1) for job in jobs] for _ in range(9)], axis=0)
        print(f"A million rows: {ours / theirs:.1f} times pandas' time")
        print(f"Ten times the rows: {ours / tenth:.1f} times the time")
        tracemalloc.start()
        lt.read_all(large)
        print(f"Peak memory: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
