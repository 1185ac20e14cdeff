"""What a table's titles and names say of all its rows: their sex, and how people were counted."""

import numpy as np
import pandas as pd

from lifetab.notes import Note
from lifetab.reading.cells.dates import share_of_year
from lifetab.reading.cells.headings import read_heading
from lifetab.reading.cells.vocabulary import WORDS, mentions, sex_in
from lifetab.reading.files.grid import Grid
from lifetab.reading.layout.column import Column
from lifetab.reading.layout.regions import Layout
from lifetab.reading.layout.tidy import Tidy
from lifetab.reading.publishers import own


def describe_table(
    tidy: Tidy, grid: Grid, layout: Layout, columns: list[Column], footnotes: list[str]
) -> None:
    """Fill these in, from the publisher's format if there is one."""
    years = (read_heading([text]).keys.get("year") for text in (grid.sheet, *layout.titles[:2]))
    tidy.titled_year = next(filter(None, years), None)
    tidy.is_ours = not grid.format and own.is_header([column.name for column in columns])
    if grid.format:
        sex, tidy.numbered = grid.format.sex, grid.format.numbered
    else:
        sex = sex_in(" ".join(layout.titles)) or sex_in(grid.sheet)
    if sex and "sex" not in tidy.frame:
        tidy.frame["sex"] = pd.Categorical([sex]).take(np.zeros(len(tidy.frame), int))
        tidy.roles["sex"] = "sex"
        tidy.notes.append(Note("sex_from_title", sex=sex))
    if "exposure" in tidy.frame and not tidy.is_ours:
        _how_counted(tidy, grid, layout, columns, footnotes)


def _how_counted(
    tidy: Tidy, grid: Grid, layout: Layout, columns: list[Column], footnotes: list[str]
) -> None:
    """Ask the nearest text first: the header, a label, the titles, the names, a footnote."""
    stated = grid.format.counted if grid.format else None
    if grid.format and "exposure" in grid.format.meanings and stated is None:
        return  # the format says that these are person-years
    near = [" ".join(c.header) for c in columns if c.heading.measure in ("exposure", None)]
    for name in filter(None, (tidy.year, "measure")):
        if name in tidy.frame:
            near += list(tidy.frame[name][tidy.frame["exposure"].notna()].unique()[:1])
    texts = [*near, *layout.titles, grid.sheet, grid.name]
    dates = (share for text in (*texts, *footnotes) if (share := share_of_year(text)) is not None)
    said = next((text for text in texts if mentions(text, WORDS["measures"]["exposure"])), "")
    tidy.counts_people = stated is not None or mentions(said, WORDS["people"])
    if tidy.counts_people or not said:
        tidy.counted = next(dates, None) if stated is None else stated
