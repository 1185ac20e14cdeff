"""Eurostat's TSV: the labels are packed into the first column, and the years run across."""

import re
from dataclasses import replace

from lifetab.notes import Note
from lifetab.reading.files.grid import Format, Grid
from lifetab.reading.files.text import text_grid

_HEADER = re.compile(rb"(\w+(?:,\w+)+)\\(?:time|TIME_PERIOD)\t([^\r\n]*)")
_DIMENSIONS = {"age": "age", "sex": "sex", "unit": "unit"}


def grid(content: bytes, name: str) -> Grid | None:
    """Read such a file; None if it is not one. Its name, or its indicators, give the measure."""
    header = _HEADER.match(content)
    if not header or "age" not in (dimensions := header[1].decode().split(",")):
        return None
    unpacked = re.sub(rb"\\\w+", b"", content, count=1).replace(b",", b"\t")
    meanings = [_DIMENSIONS.get(dimension, "label") for dimension in dimensions]
    meanings += ["value"] * len(header[2].split())
    found = text_grid(unpacked, name, [], None)
    return replace(found, delimiter=",", format=Format(0, meanings), notes=(Note("eurostat_file"),))
