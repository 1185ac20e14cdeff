"""The Society of Actuaries' tables, against pymort's own reading of them."""

from pathlib import Path

import pymort
import pytest
from numpy.testing import assert_allclose

import lifetab as lt

FOLDER = Path(pymort.__file__).parent / "table_xml"
NUMBERS = sorted(int(path.stem[1:]) for path in FOLDER.glob("t*.xml"))
NOT_MORTALITY = {
    *("Termination Voluntary", "Claim Incidence", "Claim Termination", "Projection Scale"),
    *("Claim Cost (in Disability)", "Selection Factors", "Disability Recovery", "Remarriage"),
    "Premium Persistency",
}
FACTORS = {2835, 2855, 3139, 3140}
# These go by calendar year, or by duration with no ultimate part.
NOT_BY_AGE = {1501, 1502, 1554, 1577, 1578, 1924, 1925, 2034, 2035, 2153}


def read(number, **options):
    return lt.read_all(FOLDER / f"t{number}.xml", **options)


def check(number):
    theirs = pymort.MortXML((FOLDER / f"t{number}.xml").read_text("utf-8-sig"))
    if theirs.ContentClassification.ContentType in NOT_MORTALITY or number in FACTORS | NOT_BY_AGE:
        with pytest.raises(lt.LifetabError, match=r"no rates of mortality|no table by age"):
            read(number)
        return
    parts = [part.Values["vals"].dropna() for part in theirs.Tables]
    parts = [part for part in parts if part.index.nlevels == 1]
    if number in (1473, 1489):
        del parts[2]  # rates of disability
    if number in (2371, 2372, 2373):
        del parts[0]  # the select year, written without its duration
    expected = sorted((age, value) for part in parts for age, value in part.items())
    if 3601 <= number <= 3604:  # their comments say that the 91 rates end at 105, and not at 90
        expected = [(age + 15, value) for age, value in expected]
    ours = read(number).to_frame()
    measure = "lx" if theirs.ContentClassification.ContentType == "Life Table" else "qx"
    assert sorted(zip(ours["age"], ours[measure], strict=True)) == expected, number


@pytest.mark.parametrize("number", [754, 1473, 1584, 2360, 2371, 2745, 2835, 2921, *NUMBERS[::150]])
def test_some_tables(number):
    check(number)


@pytest.mark.grid
@pytest.mark.parametrize("share", range(8))
def test_every_table(share):
    assert len(NUMBERS) == 3012
    for number in NUMBERS[share::8]:
        check(number)


def test_the_ultimate_part_of_am92_gives_its_published_annuity():
    assert lt.Valuation(lt.build(read(2360)[0]), 0.04).annuity(40) == pytest.approx(
        20.005, abs=5e-4
    )


def test_parts_have_their_own_names_and_still_their_numbers():
    assert set(read(3123).keys["table"]) == {"Employee", "Healthy Annuitant", "Disabled Retiree"}
    assert set(read(811).keys["table"]) == {"Select", "Ultimate"}
    for asked in (2, "healthy annuitant"):
        assert read(3123, where={"table": asked})[0].qx[0] == 0.004064


def test_a_rate_at_a_central_age_is_for_one_year():
    assert set(read(1479).columns["n"]) == {1}


def test_the_pieces_of_an_abridged_table_are_one():
    (bolivia,) = read(2965)
    assert_allclose([bolivia.age[:3], bolivia.n[:3]], [[0, 1, 5], [1, 4, 5]])


def test_a_blend_has_no_sex():
    assert [read(number)[0].sex for number in (131, 2585)] == ["total", "male"]
