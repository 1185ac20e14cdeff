"""Simulated data with the faults that real data have, for the tests and the benchmarks."""

import numpy as np
import pandas as pd
from scipy.integrate import quad
from scipy.stats import genpareto

import lifetab as lt

AGE = np.arange(100)
ADULTS = lt.LAWS["kannisto"](B=1e-5, C=1.115)
RATES = 0.005 * np.exp(-3 * AGE) + 0.0004 - np.log1p(-ADULTS.q(AGE))
PYRAMID = np.exp(-np.cumsum(RATES) - 0.01 * AGE)


def expectancy(survival, age):
    return quad(survival, age, 150, points=[90, 112], limit=200)[0] / survival(age)


def population(births, seed):
    """Return Poisson deaths, and their exposure."""
    exposure = births * PYRAMID
    return np.random.default_rng(seed).poisson(exposure * RATES).astype(float), exposure


def counts(deaths, exposure):
    return lt.Experience(AGE, deaths=deaths, exposure=exposure)


def heaped(values, share, fives=0.6):
    """Round this share of those within two years of an age in 0, and fewer of those near a 5."""
    values = values.copy()
    for age in range(25, 96, 5):
        near = [age - 2, age - 1, age + 1, age + 2]
        moving = values[near] * share * (fives if age % 10 else 1)
        values[near] -= moving
        values[age] += moving.sum()
    return values


def amounts(seed, lives=12_000, spread=0.9):
    """Return a year of pensioners aged 60 to 95, each counted by a lognormal pension."""
    rng, age = np.random.default_rng(seed), np.arange(60, 96)
    own = rng.choice(age, lives, p=ADULTS.survival(age) / ADULTS.survival(age).sum())
    pension = rng.lognormal(9, spread, lives)
    lived = rng.exponential(-1 / np.log1p(-ADULTS.q(own)))
    deaths, exposure = (np.bincount(own - 60, pension * v) for v in (lived < 1, lived.clip(0, 1)))
    return lt.Experience(age, deaths=deaths, exposure=exposure)


def gompertz_then_pareto(age):
    """Survival with a force that reaches 0.16 at 90, and then a limit of life at 112."""
    body = np.exp(-1.6 * np.exp(0.1 * (np.minimum(age, 90) - 90)))
    return body * genpareto.sf(np.maximum(age - 90, 0), -6.25 / 22, scale=6.25)


def observed(survival, deaths, end, seed=None):
    """Return so many deaths at ages from 65 to the end; with no seed, just as they are expected."""
    age = np.arange(65, end)
    share = survival(age) - survival(age + 1)
    expected = deaths * share / share.sum()
    drawn = expected if seed is None else np.random.default_rng(seed).poisson(expected)
    exposure = expected / np.log(survival(age) / survival(age + 1))
    return lt.Experience(age, deaths=drawn, exposure=exposure)


def open_at(data, age):
    """Add up the ages from this one on."""
    deaths, exposure = (np.append(v[:age], v[age:].sum()) for v in (data.deaths, data.exposure))
    return lt.Experience(range(age + 1), n=[1] * age + [np.inf], deaths=deaths, exposure=exposure)


def towns(count, births, spread=0.15, seed=0):
    """Return towns whose mortality differs in level and in its young adults, and their true e0."""
    rng = np.random.default_rng(seed)
    level, hump = rng.normal(0, [[spread], [2 * spread]], (2, count))[..., None]
    rates = RATES * np.exp(level + hump * np.exp(-(((AGE - 25) / 12) ** 2)))
    exposure = births * PYRAMID * rng.lognormal(0, 0.5, (count, 1))
    columns = {"town": np.arange(count).repeat(100), "age": np.tile(AGE, count), "sex": "male"}
    counts = {"deaths": rng.poisson(exposure * rates).ravel(), "exposure": exposure.ravel()}
    alive = np.exp(rates / 2 - np.cumsum(rates, axis=1))
    truth = alive.sum(axis=1) + alive[:, -1] * np.exp(-rates[:, -1] / 2) / (1.2 * rates[:, -1])
    return lt.read_all(pd.DataFrame(columns | counts)), truth


def portfolio_of_lives(size, seed):
    """Simulate pensioners from 2015 to 2019, whose force of mortality is 0.00002 exp(0.1 age)."""
    rng = np.random.default_rng(seed)
    entry = np.datetime64("2015-01-01") + rng.integers(0, 700, size)
    age = rng.uniform(60, 92, size)
    years = 10 * np.log1p(rng.exponential(size=size) / (0.0002 * np.exp(0.1 * age)))
    death = entry + (365.25 * years).astype(int)
    died = death <= np.datetime64("2019-12-31")
    return pd.DataFrame(
        {
            "id": np.char.add("P", np.arange(size).astype(str)),
            "sex": rng.choice(["M", "F"], size),
            "birth": entry - (365.25 * age).astype(int),
            "entry": entry,
            "exit": np.where(died, death, np.datetime64("NaT")),
            "died": died.astype(int),
            "amount": rng.lognormal(9, 0.9, size).round(),
        }
    )
