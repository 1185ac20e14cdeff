"""Where the bundled data are."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
# A wheel carries the data inside the package; a checkout has them beside it.
DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent / "data"


def bundled() -> dict[str, Path]:
    """Return the bundled data sets by name."""
    return {path.stem: path for path in sorted(DATA.glob("*.csv"))}
