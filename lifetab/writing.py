"""Tables as CSV and as workbooks, and files written whole or not at all."""

import io
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import pandas as pd

from lifetab.errors import LifetabError


def keyed(keys: Mapping[str, str], frame: pd.DataFrame) -> pd.DataFrame:
    """Lead each row with its population's keys."""
    if clashes := set(keys) & set(frame):
        raise LifetabError(f"The column {clashes.pop()} has the name of a result. Rename it.")
    return pd.DataFrame(dict(keys), index=frame.index).join(frame)


def _defused(cell: object) -> object:
    # A spreadsheet runs such text as a formula. The reader takes the quote off again.
    return f"'{cell}" if isinstance(cell, str) and re.match(r"'*[=+\-@]", cell) else cell


def to_csv(frame: pd.DataFrame) -> str:
    """Return `frame` as CSV at full precision."""
    safe, texts = frame.copy(), frame.select_dtypes(exclude="number")
    safe[texts.columns] = texts.map(_defused)
    return safe.rename(columns=_defused).to_csv(index=False, lineterminator="\n")


def to_workbook(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """Return an .xlsx file with one sheet for each frame."""
    from openpyxl.utils.exceptions import IllegalCharacterError

    content = io.BytesIO()
    with pd.ExcelWriter(content, engine="openpyxl") as workbook:
        for name, frame in sheets.items():
            try:
                frame.to_excel(workbook, sheet_name=name, index=False, freeze_panes=(1, 0))
            except IllegalCharacterError:
                raise LifetabError(
                    "A label holds a control character, which a workbook cannot store."
                ) from None
            for column in workbook.sheets[name].columns:
                workbook.sheets[name].column_dimensions[column[0].column_letter].width = 15
                for cell in column:
                    if isinstance(cell.value, str):
                        cell.data_type = "s"  # text, even if it looks like a formula
    return content.getvalue()


def check_targets(targets: Iterable[Path], sources: Sequence[Path]) -> None:
    """Refuse, before any work is done, files that cannot or must not be written."""
    for target in targets:
        if not target.parent.is_dir():
            raise LifetabError(f"Cannot write {target}: there is no folder {target.parent}.")
        if target.is_dir():
            raise LifetabError(f"Cannot write {target}: it is a folder.")
        if target.exists() and any(map(target.samefile, sources)):
            raise LifetabError(f"Writing {target} would overwrite the input. Choose another name.")


def write_whole(files: Mapping[Path, bytes]) -> None:
    """Write all the files aside, and only then move them into place."""
    drafts = {path: path.with_name(f".lifetab-{os.getpid()}-{i}") for i, path in enumerate(files)}
    try:
        for path, draft in drafts.items():
            draft.write_bytes(files[path])
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise LifetabError(f"Cannot write {path}: {error.strerror}.") from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
