"""Files that would give plausible but wrong numbers if a word or a cell were overlooked."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lifetab as lt


def values(found):
    return {name: list(found.columns[name]) for name in found.columns if name not in ("age", "n")}


@pytest.mark.parametrize(
    "header",
    [
        "Population ('000)",
        "Population 2020 (000s)",
        '"Population (1,000s)"',
        "Population (x 1000)",
        "População (mil)",
        "Population\n,,'000",
    ],
)
def test_people_in_thousands(file, header):
    assert lt.read(file(f"Age,Deaths,{header}\n0,3,1.5\n1,2,2.5\n")).exposure[0] == 1500


def test_a_number_in_a_title_is_no_unit(file):
    text = "Población de municipios de más de 100 mil habitantes\nEdad,Total\n0,15\n1,25\n"
    assert values(lt.read_all(file(text))) == {"exposure": [15, 25]}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Edad,Óbitos por 100 mil habitantes\n0,750\n1,30\n", {"mx": [0.0075, 0.0003]}),
        ("Age,% of deaths,Population\n0,60,9\n1,40,8\n", {"exposure": [9, 8]}),
        ("Age,Deaths,\n,Number,%\n0,6,60\n1,4,40\n", {"deaths": [6, 4]}),
        ("Deaths by age\n[Rates per 1000 people]\nAge,2019\n0,7\n1,2\n", {"mx": [0.007, 0.002]}),
        ("Population Prospects\nPeriod qx\nAge,2019\n0,0.1\n1,0.2\n", {"qx": [0.1, 0.2]}),
        ("Mortality rates (qx)\nAge,2019\n0,0.1\n1,0.2\n", {"qx": [0.1, 0.2]}),
        ("Age,Survival probability\n0,0.75\n1,0.5\n", {"px": [0.75, 0.5], "qx": [0.25, 0.5]}),
        ("Age,mx\n1,0.4\n2,0.2\nNote: rates are per 1,000.\n", {"mx": [0.0004, 0.0002]}),
        ("Age,SCALAR_FACTOR,Population\n0,thousands,2\n1,units,900\n", {"exposure": [2000, 900]}),
        ("Age,Deaths\n0,3\n1,-\n2,4\n", {"deaths": [3, 0, 4]}),
        ("Population Division\nDeaths by age\nAge,2020\n0,7\n1,2\n", {"deaths": [7, 2]}),
        ("Age,Deaths,Life expectancy\n0,7,70\n1,2,69\n", {"deaths": [7, 2], "ex": [70, 69]}),
        (
            "Age,m_p_death,f_p_death\n0-1,.02,.01\n1-4,.002,.001\n",
            {"qx": [0.02, 0.002, 0.01, 0.001]},
        ),
        ("Area,Code,Age,Deaths\nAsia,935,,\nIndia,356,0,7\nIndia,356,1,2\n", {"deaths": [7, 2]}),
        (
            "Age,Deaths\n0,7\n1,2\nAge unknown,-\n\n1,These are final for all years but the last\n",
            {"deaths": [7, 2]},
        ),
        ("Age,Deaths\n0,0\n1,-\n2,4\n", {"deaths": [0, np.nan, 4]}),
        (
            "Age,Deaths,lx\n0,10,100\n1,30,90\n2,60,60\n",
            {"dx": [10, 30, 60], "lx": [100, 90, 60]},
        ),
        (
            "Age,Element,UOM_ID,VALUE,RANK\n0,Death probability,223,0.1,1\n1,Death probability,223,"
            "0.2,2\n",
            {"qx": [0.1, 0.2]},
        ),
        (
            "Idade;Óbitos\n0 a 6 dias;15\n7 a 27 dias;5\n28 a 364 dias;10\nMenor 1 ano (ign);4\n"
            "1 a 4 anos;7\n",
            {"deaths": [34, 7]},
        ),
        ("Age,Deaths\nUnder 1 year,30\nUnder 28 days,20\n1-4,7\n", {"deaths": [30, 7]}),
        (
            "Year,Age,Cohort,Deaths\n2020,0,2020,5\n2020,0,2019,2\n2020,1,2019,1\n2020,1,2018,3\n",
            {"deaths": [7, 4]},
        ),
    ],
)
def test_what_the_numbers_are(file, text, expected):
    found = values(lt.read_all(file(text)))
    assert found.keys() == expected.keys()
    for name in expected:
        assert_allclose(found[name], expected[name])


def test_a_column_of_metrics_tells_counts_from_rates(file):
    rows = "".join(f"Deaths,{age},Number,3\nDeaths,{age},Rate,750\n" for age in (0, 1))
    path = file(f"measure,age,metric,val\n{rows}")
    assert values(lt.read_all(path, per=1e5)) == {"deaths": [3, 3], "mx": [0.0075, 0.0075]}
    assert values(lt.read_all(path, where={"metric": "Number"})) == {"deaths": [3, 3]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Mortalidad de la población\nEdad,Hombres,Mujeres\n0,3,2\n1,2,1\n", "--column values="),
        ("Age,Deaths\nNewborn,30\n1-4,7\n5-9,3\n", "cannot read the age 'Newborn'"),
        ("Age,Deaths\n0-27 days,9\n0-6 days,7\n1-4,3\n", "do not overlap"),
    ],
)
def test_what_cannot_be_known_is_refused(file, text, message):
    with pytest.raises(lt.LifetabError, match=message):
        lt.read_all(file(text))


def test_a_header_centred_over_its_columns(file):
    text = ",,2019,,,2020,\nAge,Total,Men,Women,Total,Men,Women\n0,3,1,2,30,10,20\n1,3,1,2,3,1,2\n"
    frame = lt.read_all(file(f"Deaths\n{text}")).to_frame().query("age == 0")
    assert list(frame["year"]) == ["2019"] * 3 + ["2020"] * 3
    assert list(frame["deaths"]) == [1, 2, 3, 10, 20, 30]


def test_footnote_marks_are_not_digits(file):
    found = lt.read_all(file("Age,Deaths\n7 .....,1\n8¹,25²\n9 & over 1/,3\n"))
    assert_allclose([found.columns["age"], found.columns["deaths"]], [[7, 8, 9], [1, 25, 3]])


def test_y_is_a_womans_age(file):
    found = lt.read_all(file("x,qx,qy\n0,0.2,0.1\n1,0.4,0.3\n"))
    assert [(each.sex, each.qx[0]) for each in found] == [("male", 0.2), ("female", 0.1)]


def test_unknown_age_among_ages_across(file):
    found = lt.read_all(file("Óbitos\nRegião;0;1;2;3;4;Idade ignorada\nNorte;9;1;2;3;4;77\n"))
    assert values(found) == {"deaths": [9, 1, 2, 3, 4]}
    assert any("77 deaths of unknown age" in note for note in found.notes)


def test_more_deaths_than_people_is_remarked_on(file):
    found = lt.read_all(file("Age,Deaths,Population\n0,3054,407.251\n1,253,401.5\n"))
    assert any("Deaths exceed exposure at age 0" in note for note in found.notes)


def test_labels_that_look_alike_are_one_population(file):
    rows = "São Paulo,0,1\nSa\u0303o Paulo,1,2\nSão\xa0Paulo,2,3\nAcre,0,1\n"
    found = lt.read_all(file(f"region,age,deaths\n{rows}"))
    assert list(found.keys["region"]) == ["Acre", "São Paulo"]


def test_a_stray_byte_does_not_garble_the_rest(file):
    path = file("region,age,deaths\nMichoacán,0,1\nMichoacán,1,2\nColima,0,1\n")
    path.write_bytes(path.read_bytes() + b"Source: \xe9\n")
    assert list(lt.read_all(path).keys["region"]) == ["Colima", "Michoacán"]


def test_populations_with_few_ages_in_common(file):
    spans = {"young": range(20, 40), "old": range(60, 80), "all": range(20, 80)}
    rows = "".join(f"{plan},{age},1\n" for plan, ages in spans.items() for age in ages)
    assert set(lt.read_all(file(f"plan,age,deaths\n{rows}")).keys["plan"]) == set(spans)


def kinds(found):
    return {note.kind for note in found.notes}


def old_age(last_counts):
    rows = [f"{age},{1000 - 50 * (age - 78)},{9000 - 900 * (age - 78)}\n" for age in range(78, 85)]
    return f"age,deaths,exposure\n{''.join(rows)}85,{last_counts}\n"


def test_a_last_age_that_holds_all_above_it_is_an_open_group(file):
    path = file(old_age("3900,16000"))
    assert lt.read(path).n[-1] == np.inf
    assert "last_age_is_open" in kinds(lt.read_all(path))
    assert lt.read(path, labels={"85": "85-85"}).n[-1] == 1


@pytest.mark.parametrize("counts", ["3900,2700", "1100,6000"], ids=["a misprint", "heaping"])
def test_a_last_age_that_merely_stands_out_is_one_age(file, counts):
    assert lt.read(file(old_age(counts))).n[-1] == 1


def test_two_blocks_with_the_same_headers_keep_their_person_years_apart(file):
    rows = "0,1000,0.1,950,1000,0.2,900\n1,900,0.5,675,800,0.5,600\n2,450,1,225,400,1,200\n"
    found = lt.read_all(file(f"age,lx,qx,Lx,lx,qx,Lx\n{rows}"))
    assert_allclose(found.columns["lx"], [1000, 900, 450, 1000, 800, 400])


def test_one_sex_under_an_unknown_header_is_joined_only_to_its_own(file):
    def rows(sex, count):
        return "".join(f"{sex},{age},{count}\n" for age in range(60, 65))

    deaths = file(f"Geslacht,age,deaths\n{rows('Mannen', 20)}{rows('Vrouwen', 10)}", name="d.csv")
    people = file(f"Geslacht,age,population\n{rows('Vrouwen', 1000)}", name="p.csv")
    found = lt.read_all([deaths, people])
    assert (found.keys_of(0), len(found)) == ({"sex": "female"}, 1)
    assert_allclose(found.columns["deaths"], 10)


def test_rows_without_numbers_do_not_displace_the_header(file):
    rows = "".join(f"Census,2018,{age},{age + 1}\n" for age in range(5))
    found = lt.read_all(file(f"Source,Year,Age,Deaths\nCensus,2018,Age Group,\n{rows}"))
    assert values(found) == {"deaths": [1, 2, 3, 4, 5]}


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("age,death_prop\n97,0.3\n98,0.4\n99,0.5\n", "deaths_like_qx"),
        ("age,mx\n62,.01\n67,.02\n72,.03\n77,.05\n82,.08\n", "ages_like_midpoints"),
    ],
)
def test_what_may_be_something_else_is_doubted(file, text, kind):
    assert kind in kinds(lt.read_all(file(text)))
