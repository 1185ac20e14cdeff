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
from lifetab.reading.files.grid import HEAD, Rows, categories, clean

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
    opaque: Collection[int] = (),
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
            cells = np.asarray(body[place], dtype=kinds[place])
            if place in opaque and cells.dtype.kind == "S":
                body[place] = np.where(cells == b"", np.nan, _numbered(cells)[0])
            else:
                body[place] = _as_categories(cells)
        return body

    longest = [max(map(len, column)) for column in zip_longest(*head[start:], fillvalue="")]
    longest += [0] * (max(map(len, head)) - len(longest))
    for place in opaque:  # identifiers get longer down a file
        longest[place] += 7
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
    """A short row leaves its last cells out, and those are empty."""
    if cells.dtype.kind == "S":
        codes, examples = _numbered(cells)
        return categories(codes, [clean(label.decode()) for label in examples.tolist()])
    codes, labels = pd.factorize(cells, use_na_sentinel=False)
    return categories(codes, [clean(text) if isinstance(text, str) else "" for text in labels])


def _numbered(cells: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Number the distinct cells. Labels come in runs or in cycles, which saves hashing most."""
    period = next((int(place) + 1 for place in np.flatnonzero(cells[1:HEAD] == cells[0])), 1)
    # Eight bytes at a time are compared and hashed several times faster than text is.
    words = cells.view(np.uint64).reshape(len(cells), -1).T
    changed = np.arange(len(cells)) < period
    for word in words:
        changed[period:] |= word[period:] != word[:-period]
    fresh = np.flatnonzero(changed)
    codes, distinct = pd.factorize(words[0, fresh])
    for word in filter(np.any, words[1:, fresh]):
        more, values = pd.factorize(word)
        codes, distinct = pd.factorize((codes * len(values) + more).astype(np.uint64))
    examples = np.empty(len(distinct), dtype=cells.dtype)
    examples[codes] = cells[fresh]
    if examples.view(np.uint8)[cells.itemsize - 1 :: cells.itemsize].any():
        raise ValueError("A label may have been cut short.")
    # Every other cell equals the one a period before it, so it takes that one's code.
    source = np.zeros(len(cells) + -len(cells) % period, dtype=np.int32)
    source[fresh] = np.arange(len(fresh))
    source = np.maximum.accumulate(source.reshape(-1, period)).ravel()[: len(cells)]
    return codes.astype(np.min_scalar_type(-len(distinct)))[source], examples
