import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lifetab as lt
from lifetab.diagnostics import runs_test, signs_test

AGE = np.arange(40, 100)
TRUE_M = 0.0005 + 0.00003 * 1.1**AGE


def by_test(graduation):
    return lt.diagnose(graduation).set_index("test")


def test_statistics_of_an_example_worked_by_hand():
    deaths = np.array([110, 125, 105, 95, 90, 85])  # z = 1, 2.5, 0.5, -0.5, -1, -1.5
    experience = lt.Experience(range(60, 66), deaths=deaths, exposure=10_000)
    tests = by_test(lt.given_rates(experience, mx=0.01, edf=1))
    deviance = 2 * (stats.poisson.logpmf(deaths, deaths) - stats.poisson.logpmf(deaths, 100)).sum()
    centred = (deaths - 100) / 10 - 1 / 6
    expected = {
        "chi-square": 11,
        "standardised deviations": 1,
        "largest deviation": 2.5,
        "signs": 3,
        "runs": 2,
        "cumulative deviations": 40 / np.sqrt(600),
        "serial correlation": centred[1:] @ centred[:-1] / (centred @ centred),
        "actual/expected": 610 / 600,
        "deviance": deviance,
        "smoothness": 0,
        "AIC": deviance + 2,
    }
    assert tests["statistic"].to_dict() == pytest.approx(expected)
    assert tests.loc["chi-square", "p_value"] == pytest.approx(stats.chi2.sf(11, 5))
    exact = 2 * (stats.poisson.sf(610, 600) + stats.poisson.pmf(610, 600) / 2)
    assert tests.loc["actual/expected", "p_value"] == pytest.approx(exact, abs=0.04)


def test_smoothness_is_the_third_difference_of_log_m():
    experience = lt.Experience(range(60, 70), deaths=50, exposure=1000)
    tests = by_test(lt.given_rates(experience, mx=0.05 * np.exp(0.001 * np.arange(10) ** 3)))
    assert tests.loc["smoothness", "statistic"] == pytest.approx(0.006)


def test_thin_ages_are_pooled():
    experience = lt.Experience(range(60, 67), deaths=[1, 4, 0, 9, 2, 3, 1], exposure=100)
    graduation = lt.given_rates(experience, mx=[0.02, 0.02, 0.02, 0.08, 0.03, 0.03, 0.01])
    expected = [[60, 62, 5, 6], [63, 63, 9, 8], [64, 66, 6, 7]]
    assert_allclose(lt.deviations(graduation).drop(columns="z"), expected)
    assert by_test(graduation).loc["chi-square", "df"] == 3


def test_initial_exposure_is_binomial():
    experience = lt.Experience([90, 91], deaths=[60, 50], exposure=100, exposure_type="initial")
    assert_allclose(lt.deviations(lt.given_rates(experience, qx=0.5))["z"], [2, 0])


@pytest.mark.parametrize(
    ("fault", "test"),
    [
        (1.08, "actual/expected"),
        (1.08, "signs"),
        (1 + 0.2 * np.sin(AGE / 4), "runs"),
        (1 + 0.2 * np.sin(AGE / 4), "serial correlation"),
        (np.where(AGE < 70, 0.85, 1.08), "cumulative deviations"),
        (np.where(AGE == 72, 0.6, 1), "largest deviation"),
        (1 + 0.15 * (-1) ** AGE, "chi-square"),
        (1 + 0.15 * (-1) ** AGE, "deviance"),
        (1 + 0.15 * (-1) ** AGE, "standardised deviations"),
    ],
)
def test_each_test_finds_its_fault(portfolio, fault, test):
    assert by_test(lt.given_rates(portfolio, mx=TRUE_M)).loc[test, "passed"]
    assert not by_test(lt.given_rates(portfolio, mx=TRUE_M * fault)).loc[test, "passed"]


def test_a_total_that_the_method_forces_earns_no_pass(portfolio):
    row = by_test(lt.whittaker(portfolio)).loc["actual/expected"]
    assert np.isnan(row["p_value"])
    assert row["verdict"].startswith("Not tested")


def test_rates_alone_get_signs_and_runs():
    tests = by_test(lt.type_a(lt.read("mexico-2010-men"), 2))
    assert list(tests.index[tests["p_value"].notna()]) == ["signs", "runs"]
    assert "needs deaths" in tests.loc["chi-square", "verdict"]


def test_very_few_deaths_are_not_tested():
    experience = lt.Experience(range(60, 65), deaths=[1, 0, 1, 0, 1], exposure=50)
    assert "too few" in by_test(lt.whittaker(experience)).loc["chi-square", "verdict"]


def test_p_values_do_not_hang_on_rounding_errors(portfolio):
    one, other = (by_test(lt.whittaker(portfolio, k))["p_value"] for k in (500, 500.005))
    assert_allclose(one, other, atol=6e-4)


def test_textbook_signs_and_runs_match_the_thesis():
    deviations = [1] * 22 + [0] * 79
    assert signs_test(deviations).z == pytest.approx(-5.671711984)
    assert runs_test(deviations) == pytest.approx((2, 35.41584158, 3.391215579, -9.706207352))


def test_a_total_that_is_off_is_not_excused():
    assert not by_test(lt.type_b(lt.read("cnsf"))).loc["actual/expected", "passed"]
