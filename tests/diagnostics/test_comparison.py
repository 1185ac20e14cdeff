import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lifetab as lt


def test_the_measures_by_hand():
    data = lt.Experience(range(60, 64), deaths=[1, 4, 2, 9], exposure=100)
    expected = np.array([2, 3, 5, 6])
    row = lt.compare({"mine": lt.given_rates(data, mx=expected / 100, edf=2)}).iloc[0]
    deviance = 2 * (np.log(1 / 2) + 4 * np.log(4 / 3) + 2 * np.log(2 / 5) + 9 * np.log(9 / 6))
    assert row["graduation"] == "mine"
    assert_allclose(
        row.iloc[1:].astype(float),
        [2, deviance, deviance + 4, deviance + 2 * np.log(4), 1, 20, 14**2 / (38 * 10), 0.25],
    )


def test_the_kolmogorov_smirnov_distance_cannot_see_a_table_turned_backwards(portfolio):
    fit = lt.fit_law(portfolio, "makeham")
    table = lt.compare({"fit": fit, "backwards": lt.given_rates(portfolio, mx=fit.mx[::-1])})
    assert_allclose(
        table["ks_d"], stats.ks_2samp(fit.mx, portfolio.crude_mx, method="asymp").statistic
    )
    assert table["deviance"][1] > 1000 * table["deviance"][0]


def test_an_age_kept_crude_costs_a_parameter(portfolio):
    whole, part = (lt.polynomial(portfolio, 1, keep_below=age) for age in (0, 45))
    table = lt.compare({"whole": whole, "part": part})
    assert_allclose(table["edf"], [2, 7])
    assert_allclose(table["aic"], [whole.aic, part.aic + 10])


def test_rates_alone_are_compared_by_their_logarithms():
    data = lt.Experience(range(4), mx=[0.1, 0.2, 0.4, 0.8])
    row = lt.compare({"e": lt.given_rates(data, mx=data.mx / np.e**2, edf=1)}).iloc[0]
    assert_allclose([row["deviance"], row["aic"]], [16, 4 * np.log(4) + 2])


def test_different_data_are_refused(portfolio):
    fits = {"all": lt.kernel(portfolio, 2), "old": lt.kernel(portfolio.between(60, 99), 2)}
    with pytest.raises(lt.LifetabError, match="old and all do not graduate the same data"):
        lt.compare(fits)
    with pytest.raises(lt.LifetabError, match="by name"):
        lt.compare(list(fits.values()))
