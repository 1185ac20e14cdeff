"""Large delimited files, which pandas parses without making a Python object of each cell."""

import io
import re
from collections.abc import Collection
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lifetab.errors import refusal
from lifetab.reading.cells.vocabulary import WORDS
from lifetab.reading.files.grid import Rows, categories, clean

_MISSING = [
    spelling for word in WORDS["missing"] for spelling in (word, word.upper(), word.title())
]


def load_large(
    content: bytes | Path,
    name: str,
    delimiter: str,
    head: Rows,
    start: int,
    numeric: Collection[int],
    decimal: str,
) -> pd.DataFrame:
    """Load the rows quickly if they are like the first ones, and else all as text."""

    def parse(kinds: list[Any]) -> pd.DataFrame:
        missing: dict[Any, list[str]] = {p: _MISSING for p, k in enumerate(kinds) if k is float}
        body = pd.read_csv(
            # From a path, pandas can use several cores.
            io.BytesIO(content) if isinstance(content, bytes) else content,
            compression=None,
            sep=delimiter,
            header=None,
            names=range(len(kinds)),
            skiprows=start,
            dtype=dict(enumerate(kinds)),
            na_values=missing,
            keep_default_na=False,
            decimal=decimal,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
        body.index += start + 1
        for place in (place for place, kind in enumerate(kinds) if kind is not float):
            body[place] = _as_categories(np.asarray(body[place], dtype=kinds[place]))
        return body

    longest = [max(map(len, column)) for column in zip_longest(*head[start:], fillvalue="")]
    longest += [0] * (max(map(len, head)) - len(longest))
    try:
        for room in (1, 4):
            # A number may not be plain, or a label may be too long for its bytes.
            with suppress(ValueError):
                texts = [f"S{8 * room * (size // 7 + 1)}" for size in longest]
                return parse([float if p in numeric else text for p, text in enumerate(texts)])
        return parse([object] * len(longest))
    except pd.errors.ParserError as error:
        if long := re.search(r"Expected (\d+) fields in line (\d+), saw (\d+)", str(error)):
            headers, row, cells = map(int, long.groups())
            raise refusal(
                "row_too_long", row=row, file=name, cells=cells, headers=headers
            ) from None
        raise refusal("cannot_split", file=name, detail=str(error).strip()) from None


def _as_categories(cells: NDArray[Any]) -> pd.Categorical:
    """Number the distinct cells. A short row leaves its last cells out, and those are empty."""
    if cells.dtype.kind != "S":
        codes, labels = pd.factorize(cells, use_na_sentinel=False)
        return categories(codes, [clean(text) if isinstance(text, str) else "" for text in labels])
    # Eight bytes at a time are numbered several times faster than text is.
    first, *others = cells.view(np.uint64).reshape(len(cells), -1).T
    codes, distinct = pd.factorize(first)
    for word in filter(np.any, others):
        more, values = pd.factorize(word)
        codes, distinct = pd.factorize((codes * len(values) + more).astype(np.uint64))
    examples = np.empty(len(distinct), dtype=cells.dtype)
    examples[codes] = cells
    if examples.view(np.uint8)[cells.itemsize - 1 :: cells.itemsize].any():
        raise ValueError("A label may have been cut short.")
    text = b"\0".join(examples.tolist()).decode()
    if text.isascii() and not re.search(r"['=]|\s(?:\0|$)", text):  # there is nothing to clean
        texts: Any = pd.Index(text.split("\0"))
        return pd.Categorical.from_codes(codes, texts, validate=False)
    return categories(codes, [clean(label) for label in text.split("\0")])
