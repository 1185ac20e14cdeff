import shutil

import pytest

import lifetab as lt
from lifetab import printed

A10 = "perez-sainz-2014/A.10-type-b-k26012550-z3"


@pytest.mark.parametrize(
    ("row", "column", "change"),
    [
        (5, "qx", 1e-8),
        (48, "qx", 1e-8),  # printed as 0.0055, without its trailing zeros
        (0, "Lx", 0.1),
        (70, "lx", 1),
        (99, "ex", 1e-8),
        (3, "ex", float("nan")),
    ],
)
def test_one_unit_of_the_last_digit_is_caught(row, column, change):
    computed = printed.read_printed(A10)
    computed.loc[row, column] += change
    with pytest.raises(lt.LifetabError, match=f"row {row}, column {column}"):
        printed.compare(A10, computed)


def test_a_change_within_the_allowance_still_changes_the_line(capsys):
    computed = printed.read_printed(A10)
    computed.loc[5, "qx"] += 1e-8
    printed.compare(A10, computed, {"qx": 1e-8})
    assert "all 606 cells agree; 1 by allowance (net -1)" in capsys.readouterr().out


def test_a_missing_column_is_caught():
    with pytest.raises(lt.LifetabError, match="with the columns"):
        printed.compare(A10, printed.read_printed(A10).drop(columns="Tx"))


def test_an_erratum_does_not_hide_a_changed_cell(tmp_path, monkeypatch):
    monkeypatch.setattr(printed, "PRINTED", shutil.copytree(printed.PRINTED, tmp_path / "printed"))
    path = printed.PRINTED / "perez-sainz-2014/A.4-type-a-a100.csv"
    path.write_text(path.read_text().replace("0.06444469", "0.06444468"))
    with pytest.raises(lt.LifetabError, match="erratum"):
        printed.read_printed("perez-sainz-2014/A.4-type-a-a100")
