"""Against MortalityLaws, which takes each formula at the whole age as that age's central rate."""

import numpy as np
import pytest

import lifetab as lt

pytestmark = pytest.mark.shared
POPULATIONS = ["ahmd_1950", "ahmd_2010", "ewm_1961", "ewm_2011"]
RUNAWAY = ["ahmd_2010_HP", "ewm_2011_HP"]


def deviance_on_the_peers_terms(law, data):
    # A constant force over each year makes the formula the rate. The shift avoids the infant rule.
    same = lt.Law(
        law.name,
        lambda x, **parameters: -np.expm1(-law.formula(x - 1, **parameters)),
        law.bounds,
        gives="q",
        guess=law.guess and (lambda x, *rest: law.guess(x - 1, *rest)),
    )
    return lt.fit_law(
        lt.Experience(data.age + 1, deaths=data.deaths, exposure=data.exposure), same
    ).deviance


@pytest.mark.parametrize("population", POPULATIONS)
@pytest.mark.parametrize("name", ["gompertz", "makeham", "kannisto", "siler", "HP"])
def test_every_case_reaches_the_best_known_fit(reference, population, name):
    case, law = f"{population}_{name}", lt.LAWS.get(name, lt.LAWS["heligman-pollard"])
    data = reference("B_laws_fitted").query("case == @case")
    peer = reference("B_laws_summary").set_index("case").loc[case]
    best = peer.refit_deviance
    if case in RUNAWAY:
        best = reference("B_laws_other_starts").query("case == @case").bounded_refit_deviance.min()
    ours = deviance_on_the_peers_terms(law, data)
    assert ours == pytest.approx(best, rel=1e-6)
    # Here the peer's default has itself run away, and no fit within bounds can match it.
    assert ours <= peer.deviance or case == "ewm_2011_HP"
    if name != "HP":  # integrating a hazard over the year changes next to nothing
        fit = lt.fit_law(lt.Experience(data.age, deaths=data.deaths, exposure=data.exposure), name)
        assert fit.deviance == pytest.approx(best, rel=1e-3)


@pytest.mark.parametrize("case", RUNAWAY)
def test_a_hump_that_runs_away_is_reported_and_can_be_set_free(reference, case):
    data = reference("B_laws_fitted").query("case == @case")
    experience = lt.Experience(data.age, deaths=data.deaths, exposure=data.exposure)
    assert "F" in lt.fit_law(experience, "heligman-pollard").curve.on_bound

    def free(x, A, B, C, D, E, k, G, H):
        # The same hump, written so that F → ∞ is the ordinary point E = 0.
        place = np.log(x / 40)
        hump = np.where(x > 0, D * np.exp(k * place - E * place**2), 0)
        return 1 / (1 + 1 / (A ** ((x + B) ** C) + hump + G * H**x))

    bounds = {name: lt.LAWS["heligman-pollard"].bounds[name] for name in "ABCDGH"}
    law = lt.Law("free", free, bounds | {"E": (0, 100), "k": (-10, 10)})
    peer = reference("B_laws_summary").set_index("case").loc[case]
    assert deviance_on_the_peers_terms(law, data) <= peer.refit_deviance < peer.deviance
