"""Deaths with the exposure of their own people and their own years."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lifetab as lt


def hmd(kind, counts):
    rows = "".join(
        f"{year} {age} {n} {n} {2 * n}\n" for year, n in counts.items() for age in (0, 1)
    )
    return f"Nowhere, {kind}\tLast modified: 01 Jan 2020\n\nYear Age Female Male Total\n{rows}"


def doubts(found):
    return [note.kind for note in found.notes if note.weight == "doubt"]


def exposure_by_year(found):
    return dict(
        found.to_frame().query("age == 0 and sex == 'male'")[["year", "exposure"]].to_numpy()
    )


@pytest.fixture
def nowhere(file):
    deaths = hmd("Deaths (period 1x1),", {2009: 5, 2010: 6, 2011: 7, 2012: 8})
    people = {2009: 1000, 2010: 1200, "2011-": 1300, "2011+": 2000, 2012: 2400}
    return [file(deaths, name="D.txt"), file(hmd("Population size (1-year)", people), name="P.txt")]


def test_people_on_1_january_are_averaged_across_a_change_of_borders(nowhere):
    found = lt.read_all(nowhere)
    assert exposure_by_year(found) == {"2009": 1100, "2010": 1250, "2011": 2200, "2012": 2400}
    assert doubts(found) == ["one_date"]
    assert exposure_by_year(lt.read_all(nowhere, where={"year": 2009})) == {"2009": 1100}
    assert exposure_by_year(lt.read_all(nowhere, exposure="central"))["2009"] == 1000
    assert doubts(lt.read_all(nowhere[1])) == ["counted_at_date"]


def test_a_sum_over_years_sums_their_exposure(nowhere):
    found = lt.read(nowhere, where={"sex": "male"}, sum_over="year")
    assert (found.deaths[0], found.exposure[0]) == (26, 1100 + 1250 + 2200 + 2400)
    assert found.keys == {"sex": "male"}


def test_people_on_31_december_in_the_same_table_as_the_deaths(file):
    rows = "2018,male,0,4,1000\n2019,male,0,5,1200\n2018,male,1,4,1000\n2019,male,1,5,1200\n"
    found = lt.read_all(file(f"year,sex,age,deaths,Population on 31 December\n{rows}"))
    assert exposure_by_year(found) == {"2018": 1000, "2019": 1100}


@pytest.mark.parametrize(("period", "years"), [("2015-2019", 5), ("2010-2015", 5), ("2018-20", 3)])
def test_a_period_of_deaths_over_one_population(file, period, years):
    deaths = file(f"period,age,deaths\n{period},0,50\n{period},1,5\n", name="d.csv")
    people = file("age,population\n0,1000\n1,1000\n", name="p.csv")
    assert lt.read([deaths, people]).exposure[0] == 1000 * years
    assert lt.read([deaths, people], exposure="central").exposure[0] == 1000
    both = file(f"period,age,deaths,population\n{period},0,50,1000\n{period},1,5,1000\n")
    assert doubts(lt.read_all(both)) == ["period_assumed"]
    assert lt.read(both, exposure="average").exposure[0] == 1000 * years


def frame(measure, value, **keys):
    return pd.DataFrame(keys).merge(pd.DataFrame({"age": [0, 1], measure: value}), how="cross")


def test_keys_are_matched_on_evidence():
    deaths = frame("deaths", 5, code=[1, 2], name=["Mexico", "Peru"])
    people = frame("exposure", 900, code=[1, 2], name=["México", "Perú"])
    assert list(lt.read_all([deaths, people]).keys["name"]) == ["Mexico", "Peru"]
    # These codes number each file's own countries, and the names give that away.
    people = frame("exposure", 900, code=[1, 2], name=["Chile", "Mexico"])
    found = lt.read_all([deaths, people])
    assert (list(found.keys["name"]), doubts(found)) == (["Mexico"], ["deaths_unmatched"])
    people = frame("exposure", 900, Location=["Peru", "Mexico", "Chile"])
    assert list(lt.read_all([deaths, people]).keys["name"]) == ["Mexico", "Peru"]


def test_a_label_mends_a_join():
    deaths = frame("deaths", 5, state=["CDMX", "Colima"])
    people = frame("exposure", 900, state=["Ciudad de México", "Colima"])
    assert len(lt.read_all([deaths, people], labels={"CDMX": "Ciudad de México"})) == 2


def test_exposure_that_stops_short_does_not_stand_under_an_open_group():
    deaths = pd.DataFrame({"age": ["75-79", "80-84", "85+"], "deaths": [50, 80, 400]})
    found = lt.read_all([deaths, pd.DataFrame({"age": range(75, 90), "exposure": 200})])
    assert_allclose(found.columns["age"], [75, 80])
    assert doubts(found) == ["open_group_lost"]


def test_rates_that_nobody_has_give_one_doubt_with_the_guesses(file):
    age = np.arange(0, 90, 5)
    rows = "".join(f"{x},{1000 * (0.002 + 0.0001 * 1.09**x):.1f},{{}}\n" for x in age)
    for people, expected in [(1000, []), (10, ["rates_too_deadly"]), (1e7, ["rates_too_kind"])]:
        found = lt.read_all(file("Edad,Muertes,Habitantes\n" + rows.replace("{}", f"{people:.0f}")))
        notes = [note for note in found.notes if note.kind.startswith("rates_too")]
        assert [note.kind for note in notes] == expected
        assert all("Habitantes as exposure" in note for note in notes)


@pytest.mark.parametrize("width", [1, 5])
@pytest.mark.parametrize("as_counts", [False, True])
@pytest.mark.parametrize(("force", "expected"), [(1 / 8, ["rates_too_deadly"]), (1 / 20, [])])
def test_a_life_expectancy_of_8_is_doubted_though_old_age_looks_usual(
    width, as_counts, force, expected
):
    age = np.arange(0, 90, width)
    columns = {"deaths": 10_000 * force, "exposure": 10_000} if as_counts else {"mx": force}
    assert doubts(lt.read_all(pd.DataFrame({"age": age, **columns}))) == expected


def test_a_few_early_deaths_in_a_village_are_not_doubted():
    data = pd.DataFrame({"age": range(90), "deaths": [2, 1] + [0] * 80 + [1] * 8, "exposure": 5})
    data.loc[:1, "exposure"] = 2
    assert doubts(lt.read_all(data)) == []


def test_a_period_or_a_date_that_only_a_title_or_a_footnote_gives(file):
    deaths = file('"Deaths, 2019-2020"\nage,deaths\n0,50\n1,5\n', name="d.csv")
    assert lt.read([deaths, file("age,population\n0,1000\n1,1000\n")]).exposure[0] == 2000
    text = "Population\nage,2018,2019,2020\n0,100,200,400\n1,100,200,400\nNote: at 31 December\n"
    assert lt.read([deaths, file(text)]).exposure[0] == 150 + 300


def test_case_accents_and_codes_do_not_keep_labels_apart():
    deaths = frame("deaths", 5, Provincia=["01 Álava", "28 Madrid"])
    assert len(lt.read_all([deaths, frame("exposure", 900, Territorio=["ALAVA", "MADRID"])])) == 2
    with pytest.raises(lt.LifetabError, match="--label ONE=OTHER"):
        lt.read_all([deaths, frame("exposure", 900, Territorio=["Araba", "Capital"])])


def test_a_sum_knows_a_total_by_its_size():
    parts = [
        frame("deaths", count, state=[name])
        for name, count in {"A": 5, "B": 7, "Nation": 12}.items()
    ]
    assert list(lt.read_all(pd.concat(parts), sum_over="state").columns["deaths"]) == [12, 12]


def test_a_publishers_file_may_still_be_told_what_it_is(nowhere):
    assert lt.read_all(nowhere[0], columns={"values": "deaths"}).columns["deaths"][0] == 5


def test_keys_that_only_share_yes_and_no_are_not_matched():
    halves = [frame("deaths", 5, smoker=["yes", "no"]), frame("exposure", 900, wed=["yes", "no"])]
    with pytest.raises(lt.LifetabError, match="No population is in both files"):
        lt.read_all(halves)
