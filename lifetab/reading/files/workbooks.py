"""Workbooks: .xlsx, .xls and .ods, known by their content."""

import io
import zipfile
from collections.abc import Collection, Iterator
from dataclasses import replace

from lifetab.errors import refusal
from lifetab.notes import Note
from lifetab.reading.files import sheet_xml
from lifetab.reading.files.archives import DAMAGE, ZIP, unpacked
from lifetab.reading.files.grid import MOST_CELLS, MOST_UNPACKED_BYTES, Grid, cell_text, of_rows

SIGNATURES = (ZIP, b"\xd0\xcf\x11\xe0")


def sheets(content: bytes, name: str, wanted: Collection[str]) -> Iterator[Grid]:
    """Yield the sheets that are wanted or, if it has none of them, all the visible ones."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        content, notes = _prepared(content, name) if content.startswith(ZIP) else (content, ())
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        visible = [
            sheet.name
            for sheet in workbook.sheets_metadata
            if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet
        ]
        if not wanted and (hidden := [n for n in workbook.sheet_names if n not in visible]):
            notes = (*notes, Note("hidden_sheets", sheets=hidden))
        for sheet in [sheet for sheet in workbook.sheet_names if sheet in wanted] or visible:
            cells = workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
            grid = of_rows(name, [[cell_text(cell) for cell in row] for row in cells])
            yield replace(grid, sheet=sheet, notes=notes)
    except (CalamineError, *DAMAGE):
        raise refusal("damaged_workbook", file=name) from None


def _prepared(content: bytes, name: str) -> tuple[bytes, tuple[Note, ...]]:
    """Bring out what the parser would lose, and refuse a small file that would fill the memory."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if (size := sum(member.file_size for member in archive.infolist())) > MOST_UNPACKED_BYTES:
            raise refusal(
                "workbook_too_large", file=name, size=size / 1e6, most=MOST_UNPACKED_BYTES / 1e6
            )
        parts = {member.filename: unpacked(archive, member) for member in archive.infolist()}
    styles, strays = sheet_xml.scaling_styles(parts.get("xl/styles.xml", b"")), []
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for path, xml in parts.items():
            if path.endswith(".xml") and b"<!ENTITY" in xml:
                raise refusal("xml_entities", file=name)
            if path == "content.xml":
                xml = sheet_xml.explicit_ods(xml)
            elif path.startswith("xl/") and b"sheetData" in xml:
                xml, far_off = sheet_xml.without_strays(xml)
                xml = sheet_xml.explicit_xlsx(xml, styles)
                strays += far_off
            if max(sheet_xml.xlsx_extent(xml), sheet_xml.ods_extent(xml)) > MOST_CELLS:
                raise refusal("too_many_cells", file=name, most=MOST_CELLS)
            archive.writestr(path, xml)
    return packed.getvalue(), (Note("stray_cells", cells=strays),) if strays else ()
