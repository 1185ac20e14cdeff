"""Lee-Carter: against gnm, against the truth of simulations, and against simulated futures."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

import lifetab as lt
from lifetab.cli import app

AGE = np.arange(60, 96)
A, B = -10.5 + 0.1 * AGE, np.linspace(2, 1, len(AGE)) / (1.5 * len(AGE))


def history(k, first=1990):
    """Return deaths that are just as expected."""
    frame = pd.MultiIndex.from_product([first + np.arange(len(k)), AGE], names=["year", "age"])
    deaths = 1e5 * np.exp(A + np.outer(k, B)).ravel()
    return pd.DataFrame({"deaths": deaths, "exposure": 1e5}, frame).reset_index()


def walk(years, seed=0):
    return np.cumsum(np.random.default_rng(seed).normal(-0.6, 0.8, years))


@pytest.fixture(scope="module")
def model():
    return lt.lee_carter(lt.read_all(history(walk(30))))


@pytest.mark.shared
def test_the_fit_of_gnm(reference):
    fit = lt.lee_carter(lt.read_all(reference("data_ew_male"), ages=(55, 89)))
    a, b, k = (own["value"].to_numpy() for _, own in reference("I_lee_carter").groupby("term"))
    data = reference("data_ew_male").query("55 <= age <= 89")
    expected = data["exposure"] * np.exp(a + np.outer(k, b)).ravel()
    deviance = 2 * (data["deaths"] * np.log(data["deaths"] / expected) - data["deaths"] + expected)
    assert fit.deviance == pytest.approx(deviance.sum(), abs=1e-6)
    for ours, theirs in [(fit.a, a), (fit.b, b), (fit.k, k)]:
        assert_allclose(ours, theirs, atol=1e-6)
    assert (fit.drift, fit.sigma) == pytest.approx((-0.66360, 0.86126), abs=5e-6)


@pytest.mark.parametrize("as_rates", [False, True])
def test_exact_data_give_back_their_parameters(as_rates):
    k, data = walk(12), history(walk(12))
    if as_rates:
        data = data[["year", "age"]].assign(mx=data["deaths"] / data["exposure"])
    fit = lt.lee_carter(lt.read_all(data))
    assert_allclose([fit.a, fit.b], [A + B * k.mean(), B], atol=1e-7)
    assert_allclose(fit.k, k - k.mean(), atol=1e-6)


def test_limits_cover_simulated_futures_only_with_the_doubt_of_the_drift():
    covered, without_drift = [], []
    for seed in range(400):
        k = walk(55, seed)
        fit = lt.LeeCarter(AGE[:1], np.ones(1), np.arange(15.0), A[:1], B[:1], k[:15], 0, {})
        last = fit.project(54).iloc[-1]
        covered.append(last["mx_lower"] < np.exp(A[0] + B[0] * k[-1]) < last["mx_upper"])
        without_drift.append(abs(fit.index(54) - k[-1]) < 1.96 * fit.sigma * np.sqrt(40))
    assert np.mean(covered) == pytest.approx(0.95, abs=0.03)
    assert np.mean(without_drift) < 0.75


def test_a_cohorts_limits_are_those_of_its_simulated_paths(model):
    table, rng = model.cohort(1955), np.random.default_rng(1)
    young = (table.age >= 65) & (table.age <= 95)
    sigma = model.sigma * np.sqrt(28 / rng.chisquare(28, (20_000, 1)))
    steps = sigma * (rng.normal(size=(20_000, 31)) + rng.normal(size=(20_000, 1)) / np.sqrt(29))
    m = np.tile(table.mx[table.age >= 65], (20_000, 1))
    m[:, :31] *= np.exp(model.b[5:] * steps.cumsum(axis=1))
    alive = np.exp(-m.cumsum(axis=1))
    assert_allclose(
        table.mx[young], np.exp(model.a[5:] + model.b[5:] * model.index(2020 + np.arange(31)))
    )
    annuities = (alive / 1.04 ** np.arange(1, m.shape[1] + 1)).sum(axis=1)
    lower, upper = lt.Valuation(table, 0.04).annuity_limits()
    # The paths leave the rates past 95 alone, so they scatter a little less.
    for width, paths in [
        (upper - lower, annuities),
        (table.ex_upper - table.ex_lower, alive.sum(axis=1)),
    ]:
        assert 1 < width[5] / np.ptp(np.quantile(paths, [0.025, 0.975])) < 1.12


def test_a_shock_is_named_and_can_be_left_out():
    k = np.linspace(9, -9, 31) + 0.2 * (-1) ** np.arange(31)
    shocked = lt.read_all(history(k + 6 * (np.arange(31) == 30)))
    assert [n.values["years"] for n in lt.lee_carter(shocked).notes if n.weight == "doubt"] == [
        (2020,)
    ]
    fit = lt.lee_carter(shocked, without=[2005, 2020])
    assert fit.drift == pytest.approx((k[29] - k[0]) / 29)
    assert fit.project(2021)["year"].unique().tolist() == [2020, 2021]


@pytest.mark.parametrize("size", [6, -6])
@pytest.mark.parametrize("years", [(1990,), (2004,), (2010, 2011), (2020,)])
def test_the_years_of_a_leap_are_named_whichever_way_it_goes(years, size):
    k = walk(31) / 4 + np.linspace(9, -9, 31) + size * np.isin(1990 + np.arange(31), years)
    notes = lt.lee_carter(lt.read_all(history(k))).notes
    assert [note.values["years"] for note in notes if note.kind == "shock_years"] == [years]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data.query("year < 1999"), "at least 10 years of data, not 9"),
        (lambda data: data.query("year != 2001"), "no data: 2001. .* --without 2001"),
        (
            lambda data: data.assign(deaths=data["deaths"].where(data["year"] != 2001)),
            "no data: 2001",
        ),
        (lambda data: data.query("year == 2001").drop(columns="year"), "by calendar year"),
        (lambda data: data.assign(year=[f"{y}-{y + 2}" for y in data["year"]]), "single calendar"),
        (
            lambda data: data.assign(deaths=data["deaths"] * (data["age"] != 70)),
            "no deaths at age 70",
        ),
        (
            lambda data: data.assign(deaths=data["deaths"] * (data["year"] != 2009)),
            "no deaths in 2009. .* --without 2009",
        ),
        (
            lambda data: pd.concat([data.assign(sex="M"), data.assign(sex="F")]),
            "several populations",
        ),
    ],
)
def test_refusals(change, message):
    with pytest.raises(lt.LifetabError, match=message):
        lt.lee_carter(lt.read_all(change(history(walk(20)))))


def test_a_fit_that_misses_its_last_year_says_by_how_much():
    men = lt.read_all("us-1950-2007", where={"sex": "male"})
    fit = lt.lee_carter(men)
    (note,) = (note for note in fit.notes if note.kind == "jump_off")
    assert note.values["years"] == pytest.approx(
        fit.period(2007).ex[15] - lt.close(men[-1]).ex[15], abs=0.05
    )


def test_thin_data_are_said_to_widen_the_limits():
    data = history(walk(30))
    for share, is_said in [(1, False), (0.005, True)]:
        deaths = np.random.default_rng(0).poisson(share * data["deaths"])
        fit = lt.lee_carter(lt.read_all(data.assign(deaths=deaths, exposure=share * 1e5)))
        assert ("index_is_noisy" in [note.kind for note in fit.notes]) == is_said


def test_the_command(tmp_path):
    result = CliRunner().invoke(app, ["project", "us-1950-2007", "--to", "2010"])
    frame = pd.read_csv(io.StringIO(result.stdout))
    assert list(frame) == ["sex", "year", "age", "mx", "mx_lower", "mx_upper"]
    assert len(frame) == 2 * 3 * 50
    assert len(lt.read_all(frame)) == 6
    recent = CliRunner().invoke(app, ["project", "us-1950-2007", "--to", "2010", "--from", "1990"])
    assert "Lee-Carter, 1990 to 2007" in recent.stderr
    arguments = ["--born", "1945", "--interest", "0", "-o", str(tmp_path / "cohort.csv")]
    assert CliRunner().invoke(app, ["project", "us-1950-2007", *arguments]).exit_code == 0
    written = pd.read_csv(tmp_path / "cohort.csv").query("sex == 'male' and age == 65").iloc[0]
    assert written["annuity_due"] == pytest.approx(written["ex"] + 0.5, abs=0.02)
    assert lt.build(lt.read(tmp_path / "cohort.csv", where={"sex": "male"})).ex[
        15
    ] == pytest.approx(written["ex"])
