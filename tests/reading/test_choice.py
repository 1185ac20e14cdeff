"""Sheets, tables on a sheet, columns of ages and archives: each is weighed, whatever its place."""

import gzip
import zipfile
from itertools import permutations

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lifetab as lt
from lifetab.reading import sources

AGES = range(60, 80)
COUNTS = [["age", "deaths", "exposure"], *([age, age - 50, 1000] for age in AGES)]
RATES = [["age", "qx"], *([age, 0.02] for age in AGES)]
SUMMARY = [["age", "qx"], [60, 0.5], [65, 0.6]]


@pytest.fixture
def workbook(tmp_path):
    def write(sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in dict(sheets).items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return write


def kinds(found):
    return {note.kind for note in found.notes}


def test_the_order_of_the_sheets_does_not_matter(workbook):
    for sheets in permutations({"Summary": SUMMARY, "Data": COUNTS, "About": [["Notes"]]}.items()):
        assert_array_equal(lt.read(workbook(sheets)).deaths, np.arange(10, 30))


def test_counts_are_preferred_to_rates_with_a_doubt(workbook):
    path = workbook({"Table": RATES, "Data": COUNTS})
    (doubt,) = (note for note in lt.read(path).notes if note.weight == "doubt")
    assert "--sheet Table" in doubt
    assert lt.read(path, sheet="Table").qx[0] == 0.02


def test_a_close_result_is_put_to_the_user(workbook):
    path = workbook({"A": RATES, "B": [["age", "mx"], *RATES[1:]]})
    with pytest.raises(lt.LifetabError, match=r"--sheet A \(for qx\) or --sheet B \(for mx\)"):
        lt.read_all(path)


def test_sheets_that_are_alike_are_all_read(workbook):
    path = workbook({"Men": COUNTS, "Women": COUNTS, "North": COUNTS})
    assert len(lt.read_all(path)) == 3
    assert list(lt.read_all(path, sheet=["Men", "Women"]).keys["sex"]) == ["male", "female"]
    with pytest.warns(lt.LifetabWarning, match="Only the sheet Men"):
        assert lt.read(path).sex == "male"


def test_a_large_table_that_cannot_be_read_is_not_passed_over_for_a_small_one(workbook):
    path = workbook({"Summary": SUMMARY, "Full": [["age", "w"], *([age, age**2] for age in AGES)]})
    with pytest.raises(lt.LifetabError, match=r"^Full: .* --column Full=deaths"):
        lt.read_all(path)


def test_ranges_take_deaths_and_exposure_from_one_sheet(workbook):
    rows = [[*row[:2], None, "x" if row[0] == "age" else row[0], row[2]] for row in COUNTS]
    path = workbook({"T": [["A note", 1, 2]] * 400 + rows})
    for cells in (["A401:B421", "T!D401:E421"], "$A$401:$E"):
        found = lt.read(path, cells=cells)
        assert_allclose(found.crude_mx, np.arange(10, 30) / 1000)
    with pytest.raises(lt.LifetabError, match="names no sheet"):
        lt.read(workbook({"T": COUNTS}), cells="U!A1:C21")


def test_tables_one_under_another_are_joined(file):
    text = "Deaths\nage,2019\n60,5\n61,6\n\nPopulation\nage group,people\n60,500\n61,400\n"
    assert_allclose(lt.read(file(text), columns={"people": "exposure"}).crude_mx, [0.01, 0.015])


@pytest.mark.parametrize("order", list(permutations(range(4)))[::5])
def test_the_ages_are_found_among_their_codes_and_their_ends(file, order):
    rows = [["AgeId", "age from", "age to", "mx"], [7, 0, 0, 0.1], [8, 1, 4, 0.2], [9, 5, 9, 0.3]]
    found = lt.read(file("\n".join(",".join(str(row[i]) for i in order) for row in rows)))
    assert_array_equal(found.age, [0, 1, 5])


def test_columns_of_ages_that_differ_are_put_to_the_user(file):
    rows = "".join(f"{age},{age - 20},0.01\n" for age in AGES)
    with pytest.raises(lt.LifetabError, match="--column 1=age or --column 2=age"):
        lt.read(file(f"his age,her age,qx\n{rows}"))


@pytest.mark.parametrize(
    ("labels", "last_width"),
    [
        ("unter 1 Jahr|1 bis unter 5 Jahre|5 bis unter 10 Jahre|10 Jahre und älter", np.inf),
        ("Moins de 1 an|1 à 4 ans|5 à 9 ans|10 ans ou plus", np.inf),
        ("0歳|1～4歳|5～9歳|10歳以上", np.inf),
        ("до 1 года|1-4 года|5-9 лет|10-14 лет", 5),
        ("٠|١-٤|٥-٩|١٠ فأكثر", np.inf),
        ("0.0E+00|1.0E+00|5.0E+00|1.0E+01", np.inf),
    ],
)
def test_ages_are_read_by_their_shape(file, labels, last_width):
    rows = "".join(f"{label},0.01\n" for label in labels.split("|"))
    found = lt.read(file(f"age,mx\n{rows}"))
    assert_array_equal([found.age, found.n], [[0, 1, 5, 10], [1, 4, 5, last_width]])


def test_words_about_a_first_single_age_do_not_make_it_a_group_from_birth(file):
    path = file("age,deaths,exposure\nabout 50,5,1000\n51,6,1000\n52,7,1000\n53,8,1000\n")
    with pytest.raises(lt.LifetabError, match="about 50"):
        lt.read(path)
    assert_array_equal(lt.read(path, labels={"about 50": "50"}).age, [50, 51, 52, 53])


def test_numbered_things_are_no_ages(file):
    header, row = ",".join(f"Deaths{i}" for i in range(1, 9)), ",".join(["500"] * 8)
    path = file(f"Year,{header}\n2000,{row}\n2001,{row}\n")
    with pytest.raises(lt.LifetabError, match=r"no column of ages.*--label"):
        lt.read_all(path)
    ages = {f"Deaths{i}": f"{5 * i}-{5 * i + 4}" for i in range(1, 9)}
    found = lt.read_all(path, labels=ages, columns={"values": "deaths"})
    assert_array_equal(found.columns["age"], 2 * list(range(5, 45, 5)))


def test_words_among_the_ages_are_a_total_or_unknown_by_their_size(file):
    found = lt.read_all(file("age,deaths\n0,30\n1,8\n2,6\nUkjent,2\nI alt,46\n"))
    assert {"label_is_total", "label_is_unknown", "unknown_age_dropped"} <= kinds(found)
    assert "total_differs" not in kinds(found)
    told = lt.read_all(
        file("age,deaths\n0,30\n1,8\nOlder,6\nX,2\n"), labels={"Older": "2+", "X": "ignore"}
    )
    assert_array_equal([told.columns["n"], told.columns["deaths"]], [[1, 1, np.inf], [30, 8, 6]])


@pytest.mark.parametrize("first", ["n/a", "#REF!", "?"])
def test_a_first_row_with_no_readable_age_is_not_lost(file, first):
    try:
        said = lt.read_all(file(f"age,deaths\n{first},7\n61,30\n62,40\n")).notes
    except lt.LifetabError as error:
        said = [error.note]
    assert any("Row 2" in note or "7 deaths" in note for note in said)


def test_an_old_code_page_is_found_by_its_words(file):
    path = file("나이,qx(남자),qx(여자)\n0세,0.003,0.002\n1세,0.0003,0.0002\n", "cp949")
    assert [(each.sex, each.qx[0]) for each in lt.read_all(path)] == [
        ("male", 0.003),
        ("female", 0.002),
    ]


def test_archives(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"age,qx\n60,0.1\n61,0.2\n"))
    assert_allclose(lt.read(tmp_path / "a.gz").qx, [0.1, 0.2])
    with zipfile.ZipFile(tmp_path / "b.zip", "w") as archive:
        archive.writestr("readme.pdf", b"%PDF\0\1")
        archive.writestr("data/deaths.csv", "age,2020\n60,5\n61,6\n")
        archive.writestr("data/population.csv", "age,2020\n60,500\n61,400\n")
    assert_allclose(lt.read(tmp_path / "b.zip").crude_mx, [0.01, 0.015])
    assert "exposure" not in lt.read_all(tmp_path / "b.zip", sheet="data/deaths.csv").columns


def test_the_limit_applies_to_what_an_archive_unpacks_to(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(bytes(2_000_000)))
    with zipfile.ZipFile(tmp_path / "b.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("one.csv", bytes(600_000))
        archive.writestr("two.csv", bytes(600_000))
    for name in ("a.gz", "b.zip"):
        with pytest.raises(lt.LifetabError, match="unpacks to more than the limit of 1 MB"):
            sources.grids(tmp_path / name, most=1_000_000)
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"age,qx\n60,0.1\n")[:-6])
    with pytest.raises(lt.LifetabError, match="cannot be unpacked"):
        lt.read(tmp_path / "a.gz")


@pytest.mark.parametrize(
    ("text", "ages"),
    [
        (
            "Area,Under 1,1 to 24,25 to 44,45 to 64,65+\nNorth,50,60,200,900,4000\n",
            [0, 1, 25, 45, 65],
        ),
        ("band,age,age group,v\na,60,60-64,5\na,61,60-64,6\nb,65,65-69,9\n", [60, 61, 65]),
        ("birth year,age,v\n1960,60,5\n1959,61,6\n1958,62,9\n", [60, 61, 62]),
        ("age,v\n(1),(2)\n60,5\n61,6\n", [60, 61]),
        (",v\nsex,F\nage,\n60,5\n61,6\n", [60, 61]),
        ("age,v\n60,5\n61,6\nTotal 60-61,11\n", [60, 61]),
    ],
)
def test_one_population_with_its_own_ages(file, text, ages):
    found = lt.read_all(file(text.replace(",v\n", ",deaths\n"), name="deaths.csv"))
    assert (len(found), list(found.columns["age"])) == (1, ages)
