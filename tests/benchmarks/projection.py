"""Lee-Carter's time and its back-test, and the time to value a scheme: `make bench`."""

import timeit
from pathlib import Path

import numpy as np
import pandas as pd
import pymort

import lifetab as lt

DATA = Path(__file__).parents[3] / "shared" / "reference" / "data_ew_male.csv"
TABLES = Path(pymort.__file__).parent / "table_xml"
FIRST, LAST = 55, 89


def seconds(job):
    return min(timeit.repeat(job, number=1, repeat=5))


def years_lived(m):
    """Return the years lived from 65 to 90."""
    alive = np.exp(-np.cumsum(np.append(0, m[65 - FIRST :])))
    return np.trapezoid(alive)


def back_test(data):
    """Fit up to each year, and score all the later ones against their crude rates."""
    print("Last year, years ahead, mean error, size, size with no change, covered, years lived")
    crude = (data.set_index(["year", "age"]).eval("deaths / exposure")).rename("crude")
    for last in (1981, 1991, 2001):
        model = lt.lee_carter(lt.read_all(data[data["year"] <= last]))
        ahead = model.project(2011).join(crude, on=["year", "age"])
        error = np.log(ahead["mx"] / ahead["crude"])
        unchanged = np.log(crude[last][ahead["age"]].to_numpy() / ahead["crude"])
        covered = ahead["crude"].between(ahead["mx_lower"], ahead["mx_upper"])
        final = ahead[ahead["year"] == 2011]
        mid, low, high, seen = (
            years_lived(final[c]) for c in ("mx", "mx_upper", "mx_lower", "crude")
        )
        print(
            f"| {last} | 1 to {2011 - last} | {error.mean():+.3f} | {error.abs().mean():.3f} "
            f"| {unchanged.abs().mean():.3f} | {covered.mean():.0%} "
            f"| {mid:.1f} ({low:.1f} to {high:.1f}); seen, {seen:.1f} |"
        )


def scheme(payments):
    """Value members and their spouses' half pensions, on tables that are made anew each time."""
    rng = np.random.default_rng(0)
    age = rng.uniform(55, 95, 10_000)
    spouse = age - 3 + rng.normal(0, 4, len(age))
    bases = [lt.build(lt.read(TABLES / f"t{number}.xml")) for number in (2585, 2586)]
    scales = [lt.read_improvement(TABLES / f"t{number}.xml", 2012) for number in (2583, 2584)]

    def job():
        men, women = (scale.cohorts(base, 2025) for base, scale in zip(bases, scales, strict=True))
        own = lt.Valuation(men, 0.04).annuity(age, payments=payments)
        pair = lt.TwoLives(men, women, 0.04)
        return own + pair.annuity(age, spouse, status="reversionary", payments=payments) / 2

    return seconds(job)


print(f"10,000 members with spouses: {scheme(1):.2f} s; paid monthly, {scheme(12):.2f} s")
if DATA.exists():
    data = pd.read_csv(DATA).query("@FIRST <= age <= @LAST")
    years = lt.read_all(data)
    print(f"Lee-Carter, 35 ages by 51 years: {1000 * seconds(lambda: lt.lee_carter(years)):.0f} ms")
    back_test(data)
