"""Changes to a workbook's XML, before it is parsed.

The parser is fast, but it gives an error or a formula that was never calculated as an empty cell,
knows no formats, and fills in every cell up to the farthest one.
"""

import re
from collections.abc import Collection
from itertools import pairwise

from lifetab.reading.cells.numerals import IN_UNITS, UNCALCULATED
from lifetab.reading.files.grid import column_number

# So few cells, after so many empty rows, are strays and no part of a table.
_MOST_STRAYS, _FAR = 20, 1000
_BUILT_IN_PERCENTAGES = (b"9", b"10")
_FILLED_CELL = re.compile(rb'<c [^>]*?r="([A-Z]+\d+)"[^>/]*>.*?</c>', re.DOTALL)
_PAST_ZZ = re.compile(rb'<c r="([A-Z]{3}\d+)"[^>/]*>.*?</c>', re.DOTALL)
_NO_RESULT = re.compile(
    rb"<c ([^>]*)>\s*<f\b(?:[^>]*/>|[^>]*>[^<]*</f>)\s*(?:<v\s*/>|<v></v>)?\s*</c>"
)


def scaling_styles(styles: bytes) -> list[bytes]:
    """List the styles that show a number as a percentage, or in thousands or millions."""
    formats = list(_BUILT_IN_PERCENTAGES)
    for tag in re.findall(rb"<numFmt [^>]*>", styles):
        number, code = (re.search(rb'%s="([^"]*)"' % n, tag) for n in (b"numFmtId", b"formatCode"))
        bare = re.sub(rb"&quot;.*?&quot;|\\.|_.", b"", code[1]) if code else b""
        if number and re.search(rb"%|[0#],+(?![0#,])", bare):
            formats.append(number[1])
    used = re.findall(rb"<xf\b[^>]*>", styles.partition(b"<cellXfs")[2].partition(b"</cellXfs")[0])
    return [
        b"%d" % place
        for place, tag in enumerate(used)
        if any(b'numFmtId="%s"' % number in tag for number in formats)
    ]


def explicit_xlsx(xml: bytes, styles: Collection[bytes]) -> bytes:
    """Turn errors, formulas with no result, and numbers shown on a scale into text that says so."""

    def as_text(attributes: bytes, text: bytes) -> bytes:
        return b'<c %s t="str"><v>%s</v></c>' % (re.sub(rb' ?\bt="\w+"', b"", attributes), text)

    def uncalculated(cell: re.Match[bytes]) -> bytes:
        is_empty_text = b't="str"' in cell[1] and b"<v" in cell[0]
        return cell[0] if is_empty_text else as_text(cell[1], UNCALCULATED.encode())

    def in_units(cell: re.Match[bytes]) -> bytes:
        if re.search(rb'\bt="(?!n")', cell[1]):
            return cell[0]
        exponent = b"" if b"e" in cell[2].lower() else b"e0"
        return as_text(cell[1], cell[2] + exponent + IN_UNITS.encode())

    xml = re.sub(rb' t="e"(?=[^<>]*>)', b' t="str"', xml)
    if b"<f" in xml:
        xml = _NO_RESULT.sub(uncalculated, xml)
    if styles:
        scaled = rb'<c ([^>]*\bs="(?:%s)"[^>/]*)>(?:<f\b[^>]*>(?:[^<]*</f>)?)?<v>([^<]+)</v></c>'
        xml = re.sub(scaled % b"|".join(styles), in_units, xml)
    return xml


def without_strays(xml: bytes) -> tuple[bytes, list[str]]:
    """Take out a few cells that lie far below the others or far to their right, and name them."""
    strays = _PAST_ZZ.findall(xml)
    if len(strays) > _MOST_STRAYS:
        strays = []
    elif strays:
        xml = _PAST_ZZ.sub(b"", xml)
    for row, following in pairwise(re.finditer(rb'<row [^>]*?\br="(\d+)"', xml)):
        if int(following[1]) - int(row[1]) > _FAR:
            rest = xml[following.start() :]
            if len(below := _FILLED_CELL.findall(rest)) <= _MOST_STRAYS:
                xml, strays = xml[: following.start()] + _FILLED_CELL.sub(b"", rest), strays + below
                break
    return xml, [name.decode() for name in strays]


def xlsx_extent(xml: bytes) -> int:
    """Count the cells up to the farthest one with a value. One that closes itself is empty."""
    # Only cells past column Z can take a sheet over the limit.
    if not (wide := re.findall(rb' r="([A-Z]{2,})\d+"[^>/]*>', xml)):
        return 0
    rows = max(map(int, re.findall(rb' r="[A-Z]+(\d+)"[^>/]*>', xml)))
    return rows * max(column_number(name.decode()) for name in set(wide))


def explicit_ods(xml: bytes) -> bytes:
    """Do the same for OpenDocument, where a stray comes after a row that is repeated."""
    xml = re.sub(rb'(number-rows-repeated=")\d{4,}', rb"\g<1>%d" % _FAR, xml)
    xml = re.sub(rb'office:string-value=""(?= calcext:value-type="error")', b"", xml)
    return re.sub(
        rb'office:value-type="percentage" office:value="([-\d.]+)(?:[eE]([-+]?\d+))?"',
        lambda cell: (
            b'office:value-type="string" office:string-value="%se%s%s"'
            % (cell[1], cell[2] or b"0", IN_UNITS.encode())
        ),
        xml,
    )


def ods_extent(xml: bytes) -> int:
    """Count the cells of the largest sheet, less the empty ones that pad its rows and its end."""

    def unpadded(part: bytes) -> bytes:
        last = part.rfind(b"office:value-type")
        return part[: part.find(b">", last) + 1] if last >= 0 else b""

    def count(part: bytes, tag: bytes, axis: bytes) -> int:
        repeats = re.findall(rb'number-%s-repeated="(\d+)"' % axis, part)
        return part.count(tag) + sum(int(times) - 1 for times in repeats)

    largest = 0
    for sheet in map(unpadded, xml.split(b"<table:table ")[1:]):
        rows = map(unpadded, sheet.split(b"<table:table-row")[1:])
        width = max((count(row, b"<table:table-cell", b"columns") for row in rows), default=0)
        largest = max(largest, width * count(sheet, b"<table:table-row", b"rows"))
    return largest
