"""The workbook that goes beside a report."""

import datetime

import pandas as pd

import lifetab
from lifetab.experience.frames import keyed
from lifetab.output.html import sentence_case
from lifetab.output.workbooks import to_workbook
from lifetab.report.study import Study


def workbook(study: Study) -> bytes:
    """Return the table, rates, tests, values, parameters and notes, at full precision."""
    say, built = study.say, study.table
    rates = built.experience.to_frame()
    if built.graduation:
        graduated = built.graduation.to_frame().drop(columns="n")
        if not built.experience.has_counts:
            graduated = graduated[["age", "mx_crude", "mx", "qx"]]
        counts = [name for name in ("age", "n", "deaths", "exposure") if name in rates]
        rates = rates[counts].merge(graduated, on="age")
    projected = None
    if study.future is not built:
        outlook = study.request.outlook
        projected = keyed(built.experience.keys, outlook.table(built).to_frame())
        projected = outlook.relabelled(projected, has_many_years=False)
    sheets = {
        "table": keyed(built.experience.keys, built.to_frame()),
        "rates": rates,
        "tests": _tests(study),
        "values": study.values,
        "projected": projected,
        "parameters": _parameters(study),
        "notes": pd.DataFrame({say("heading.note"): map(say.translate, study.notes)}),
    }
    if study.values is not None:
        sheets["values"] = study.values.rename(columns=lambda name: say(f"heading.{name}"))
    named = {say(f"sheet.{name}"): frame for name, frame in sheets.items() if frame is not None}
    return to_workbook(named)


def _tests(study: Study) -> pd.DataFrame:
    say, tests = study.say, study.tests
    if tests is None:
        return pd.DataFrame({say("heading.verdict"): [say("tests.none")]})
    return pd.DataFrame(
        {
            say("heading.test"): tests["test"].map(say.term).map(sentence_case),
            say("heading.statistic"): tests["statistic"],
            say("heading.df"): tests["df"],
            "p": tests["p_value"],
            say("heading.result"): tests["passed"].map(
                {True: say("tests.pass"), False: say("tests.fail")}
            ),
            say("heading.verdict"): tests["verdict"].map(say.translate),
        }
    )


def _parameters(study: Study) -> pd.DataFrame:
    say, graduation = study.say, study.table.graduation
    rows: list[tuple[str, object]] = []
    if graduation:
        rows += [(say("heading.method"), graduation.method), (say("heading.edf"), graduation.edf)]
        rows += [(say.term(name), value) for name, value in graduation.parameters.items()]
    rows += study.request.options()
    rows += [
        (f"{say('provenance.hash')}, {name}", digest) for name, digest in study.request.hashes()
    ]
    rows += [
        (say("provenance.version"), f"lifetab {lifetab.__version__}"),
        (say("provenance.date"), str(datetime.date.today())),
        (say("provenance.command"), study.request.command()),
    ]
    return pd.DataFrame(rows, columns=[say("heading.parameter"), say("heading.value")])
