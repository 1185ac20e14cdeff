"""The package as a whole: the direction of its imports, its public names, and its wheel."""

import ast
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

import lifetab as lt

ROOT = Path(__file__).parent.parent
# A part may import only from the lines above its own.
LAYERS = """
    languages datasets
    notes
    errors
    numerics
    experience
    reading graduation
    laws diagnostics
    table
    old_age contingencies borrowing
    projection
    pipeline
    batch
    __init__ notebooks output plots printed
    book
    ledger report
    cli
    __main__
""".strip().splitlines()
LAYER = {part: height for height, line in enumerate(LAYERS) for part in line.split()}
EDGE_LIBRARIES = {"matplotlib", "IPython", "nbformat", "nbconvert", "papermill", "typer"}


def imports(node):
    """Yield what is imported when the code runs, as lists of names."""
    if isinstance(node, ast.Import):
        yield from (alias.name.split(".") for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield from ([*node.module.split("."), alias.name] for alias in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imports(child)


def test_imports_run_one_way():
    for path in (ROOT / "lifetab").rglob("*.py"):
        part = path.relative_to(ROOT / "lifetab").parts[0].removesuffix(".py")
        tree = ast.parse(path.read_text(encoding="utf-8"))
        for library, used, *_ in ([*name, "__init__"] for name in imports(tree)):
            if library == "lifetab" and used != part:
                assert LAYER[used] < LAYER[part], f"{path.name} imports {used}"
            assert library not in EDGE_LIBRARIES or LAYER[part] >= LAYER["plots"], path.name


def test_the_api_page_lists_just_the_public_names():
    page = (ROOT / "chapters/reference/api.md").read_text(encoding="utf-8")
    assert set(re.findall(r"lifetab\.(\w+)(?![\w.])", page)) == set(lt.__all__)


def test_the_wheel_reruns_a_chapter_from_any_folder_without_the_books_tools(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    site = tmp_path / "site"
    zipfile.ZipFile(wheel).extractall(site)
    assert (site / "lifetab/py.typed").exists()
    for tool in ("myst_nb", "sphinx", "jupyter_book"):
        (site / f"{tool}.py").write_text("raise ImportError")
    environment = os.environ | {"PYTHONPATH": str(site)}
    command = [sys.executable, "-m", "lifetab", "rerun", "2", "-p", "where", "sex=female"]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True)
    rerun = (tmp_path / "02-abridged-rerun.ipynb").read_text("utf-8")
    assert "female" in rerun
    assert "image/png" in rerun  # the stored chapter has no pictures
