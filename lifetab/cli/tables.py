"""The commands that print a table: read, table, omega and value."""

from collections import defaultdict
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd

from lifetab.batch import job_chunks, table_chunks
from lifetab.cli.messages import Digest, tell
from lifetab.cli.options import Language, Output, Source, option
from lifetab.cli.output import check_output, emit, emit_all
from lifetab.contingencies import Valuation
from lifetab.contingencies.payments import check_rate
from lifetab.experience import Experience
from lifetab.notes import Note
from lifetab.old_age.maximum_age import answers, answers_frame
from lifetab.pipeline import Settings, build_with, graduate, table_notes
from lifetab.reading import Populations, read_all


def read(source: Source, language: Language = "en", output: Output = None) -> None:
    """Print the data as they are understood, and say what was inferred."""
    _check(source, output, Settings())
    found = _read(source, language)
    remarks = Digest(found)
    remarks.add(dict(sorted(found.remarks.items())))
    remarks.tell(language)
    found.check_values()
    emit([found.to_frame()], output, "data")


def table(
    source: Source, settings: Settings, language: Language = "en", output: Output = None
) -> None:
    """Print the life table of each population, as CSV."""
    _check(source, output, settings)
    found = _read(source, language)
    emit_all(found, table_chunks(found, settings), output, "table", language)


def omega(
    source: Source, settings: Settings, language: Language = "en", output: Output = None
) -> None:
    """Print the maximum age by each method. Only the row "threshold" has an interval."""

    def ages(experience: Experience) -> tuple[pd.DataFrame, list[Note]]:
        found = answers(graduate(experience, settings), settings.threshold)
        methods = defaultdict(list)
        for method, answer in found.items():
            for note in answer.notes:
                methods[note].append(method)
        notes = [note.led_by(", ".join(names)) for note, names in methods.items()]
        return answers_frame(found), [*experience.notes, *notes]

    _check(source, output, settings)
    found = read_all(source.files, **source.reading)
    if set(found.columns) == {"age", "n", "deaths"}:
        found = read_all(source.files, **source.reading | {"exposure": "cohort"})
    tell(language, *found.notes)
    settings = settings.among(found)
    emit_all(found, job_chunks(found, ages), output, "omega", language)


def value(
    source: Source,
    interest: Annotated[float, option("RATE", "The yearly rate of interest, such as 0.05.")],
    settings: Settings,
    term: Annotated[
        int | None, option("YEARS", "How long the benefit lasts; for life by default.")
    ] = None,
    deferred: Annotated[int, option("YEARS", "How long before the benefit starts.")] = 0,
    payments: Annotated[int, option("NUMBER", "Payments a year, of annuities and premiums.")] = 1,
    fractional: Annotated[
        str, option("NAME", "How to value several payments a year: uniform (default) or woolhouse.")
    ] = "uniform",
    language: Language = "en",
    output: Output = None,
) -> None:
    """Print annuities, insurance and the level net premium at each age, for a benefit of 1."""
    check_rate("interest", interest)
    years = np.inf if term is None else term

    def values(experience: Experience) -> tuple[pd.DataFrame, list[Note]]:
        basis = Valuation(build_with(experience, settings), interest, fractional)
        age = basis.table.age
        columns = {
            "age": age.astype(int),
            "annuity_due": basis.annuity(age, years, deferred=deferred, payments=payments),
            "annuity_immediate": basis.annuity(
                age, years, deferred=deferred, payments=payments, due=False
            ),
            "insurance": basis.insurance(age, years, deferred=deferred),
            "net_premium": basis.premium(age, years, deferred=deferred, payments=payments),
        }
        return pd.DataFrame(columns), table_notes(basis.table)

    _check(source, output, settings)
    found = _read(source, language)
    settings = settings.among(found)
    tell(language, Note("value_timing"))
    if payments != 1:
        rule = Note("by_uniform_deaths" if fractional == "uniform" else "by_woolhouse")
        tell(language, Note("value_parts", payments=payments, rule=rule))
    emit_all(found, job_chunks(settings.members(found), values), output, "values", language)


def _read(source: Source, language: str) -> Populations:
    """Read, and say once what holds for every population."""
    found = read_all(source.files, **source.reading)
    tell(language, *found.notes)
    return found


def _check(source: Source, output: Path | None, settings: Settings) -> None:
    settings.require_use_of_standard()
    check_output(output, [*source.files, *([str(settings.standard)] if settings.standard else [])])
