from pathlib import Path

import pymort
import pytest


@pytest.fixture(scope="session")
def soa():
    return lambda number: Path(pymort.__file__).parent / "table_xml" / f"t{number}.xml"
