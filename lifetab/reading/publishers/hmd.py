"""The Human Mortality Database's text files: a title, an empty line, a header, and the data."""

import re
from dataclasses import replace

from lifetab.notes import Note
from lifetab.reading.files.grid import Format, Grid, of_rows

_TITLE = re.compile(
    r".+, +(?P<kind>Deaths|Exposures?|Population|Death rates|Life tables?)"
    r"[a-z ]*\([^)]*\)(?:,? *(?P<sex>Females|Males|Total))?[\s,]*Last modified.*"
)
_MEASURES = {
    "Deaths": "deaths",
    "Exposure": "exposure",
    "Exposures": "exposure",
    "Population": "exposure",
    "Death rates": "mx",
}
_SEXES = {"Females": "female", "Males": "male", "Total": "total"}
_COLUMNS = {"Year": "year", "Age": "age", "Cohort": "label"} | {
    name: name for name in ("mx", "qx", "ax", "lx", "dx", "Lx", "Tx", "ex")
}


def grid(content: bytes, name: str) -> Grid | None:
    """Read such a file; None if it is not one."""
    lines = content[:1000].decode(errors="replace").splitlines()
    if len(lines) < 4 or lines[1].strip() or not (title := _TITLE.fullmatch(lines[0].strip())):
        return None
    known = dict(_COLUMNS)
    if measure := _MEASURES.get(title["kind"]):
        known |= dict.fromkeys(("Female", "Male", "Total"), measure)
    header = lines[2].split()
    if "Age" not in header or not set(header) <= set(known):
        return None
    stated = Format(
        header=2,
        meanings=[known[column] for column in header],
        sex=_SEXES.get(title["sex"]),
        counted=0 if title["kind"] == "Population" else None,
    )
    rows = [[], *(line.split() for line in content.decode().splitlines()[1:])]
    return replace(of_rows(name, rows), delimiter=",", format=stated, notes=(Note("hmd_file"),))
