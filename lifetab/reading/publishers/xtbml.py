"""The Society of Actuaries' format, XTbML, and its export as CSV or a workbook."""

from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from lifetab.errors import refusal
from lifetab.reading.files.grid import Grid

_MOST_BYTES = 20_000_000
_CORNER = "Row\\Column"


class Part(NamedTuple):
    """One table: what its `axes` are, and its `cells` by their place on each, all as text."""

    description: str
    axes: list[str]
    scaling: str
    cells: dict[tuple[str, ...], str]


class Document(NamedTuple):
    """A file's tables. `content` is their kind, such as "Annuitant Mortality"."""

    file: str
    title: str
    content: str
    comments: str
    parts: list[Part]


def is_markup(content: bytes) -> bool:
    """Tell whether a text is XML or HTML."""
    return content[:200].lstrip().startswith((b"<?", b"<!", b"<X", b"<h", b"<H", b"<t"))


def from_xml(content: bytes, name: str) -> Document:
    """Parse XTbML."""
    if len(content) > _MOST_BYTES:
        raise refusal("xml_too_large", file=name, most=_MOST_BYTES / 1e6)
    try:
        root = fromstring(content.decode().lstrip())
    except DefusedXmlException:
        raise refusal("xml_entities", file=name) from None
    except ParseError as error:
        raise refusal("damaged_xml", file=name, detail=str(error)) from None
    if not root.tag.endswith("XTbML"):
        raise refusal("not_xtbml", file=name)
    title, kind, comments = (_text(root, tag) for tag in ("TableName", "ContentType", "Comments"))
    return Document(name, title, kind, comments, [_part(each) for each in root.findall("{*}Table")])


def _text(element: Element, tag: str) -> str:
    return element.findtext(f".//{{*}}{tag}", "").strip()


def _part(table: Element) -> Part:
    axes = table.findall(".//{*}AxisDef")
    cells: dict[tuple[str, ...], str] = {}
    for row in table.findall("{*}Values/{*}Axis"):
        for cell in row.findall(".//{*}Y"):
            place = [text.strip() for text in (row.get("t"), cell.get("t")) if text]
            if len(place) < len(axes):  # a second axis with one value is not written out
                place.append(_text(axes[-1], "MinScaleValue"))
            if value := (cell.text or "").strip():
                cells[tuple(place)] = value
    names = [axis.get("id", "").strip() for axis in axes]
    return Part(_text(table, "TableDescription"), names, _text(table, "ScalingFactor"), cells)


def is_export(grid: Grid) -> bool:
    """Tell whether a sheet is such an export."""
    return any(row and row[0] == _CORNER for row in grid.head)


def from_export(grid: Grid) -> Document:
    """Parse an export: lines of a label and its values, and under each corner a table."""
    about: dict[str, list[str]] = {}
    parts: list[Part] = []
    across: list[str] = []

    def stated(label: str) -> str:
        return next(iter(about.get(f"{label}:", [])), "")

    for label, *cells in filter(None, grid.rows()):
        if label == _CORNER:
            axes = about.get("id:", ["Age"])
            parts.append(Part(stated("Table Description"), axes, stated("Scaling Factor"), {}))
            first, last = (about.get(f"{end}ScaleValue:", [])[1:] for end in ("Min", "Max"))
            across = first if first and first == last else cells
        elif parts and label.isdigit():
            for column, value in zip(across, cells, strict=False):
                if value:
                    parts[-1].cells[(label, column)[: len(parts[-1].axes)]] = value
        else:
            about[label.split("->")[-1]] = list(filter(None, cells))
    return Document(
        grid.name, stated("Table Name"), stated("Content Type"), stated("Comments"), parts
    )
