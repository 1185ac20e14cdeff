"""Files packed with gzip or zip. The limit on size applies to what they unpack to."""

import gzip
import io
import zipfile
import zlib
from pathlib import PurePosixPath

from lifetab.errors import refusal

GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"
# What the libraries raise for a file that is cut short, locked, or packed in a rare way.
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OSError)
_MOST_MEMBERS = 1000


def gunzipped(content: bytes, name: str, most: int) -> bytes:
    """Unpack a gzip file. The size that it states cannot be trusted, so count as it comes."""
    pieces, size = [], 0
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
            while piece := file.read(2**24):
                pieces.append(piece)
                if (size := size + len(piece)) > most:
                    raise refusal("unpacks_too_large", file=name, most=most / 1e6)
    except DAMAGE:
        raise refusal("damaged_archive", file=name) from None
    return b"".join(pieces)


def is_archive(content: bytes) -> bool:
    """Tell a zip of files from a workbook, which is a zip too."""
    try:
        names = zipfile.ZipFile(io.BytesIO(content)).namelist() if content.startswith(ZIP) else []
    except DAMAGE:
        return False
    return bool(names) and not any(n.startswith("xl/") or n == "content.xml" for n in names)


def members(content: bytes, name: str, most: int) -> dict[str, bytes]:
    """Return a zip's files by their names, without those that a Mac adds."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            files = [
                member
                for member in archive.infolist()
                if not member.is_dir() and not PurePosixPath(member.filename).name.startswith(".")
            ]
            if sum(member.file_size for member in files) > most:
                raise refusal("unpacks_too_large", file=name, most=most / 1e6)
            if len(files) > _MOST_MEMBERS:
                raise refusal("too_many_members", file=name, most=_MOST_MEMBERS)
            return {member.filename: unpacked(archive, member) for member in files}
    except DAMAGE:
        raise refusal("damaged_archive", file=name) from None


def unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """Read no more of a member than its stated size. If that is false, its checksum fails."""
    with archive.open(member) as file:
        return file.read(member.file_size + 1)
