"""`lifetab rerun`. Jupyter takes a second to import, so it is imported only when needed."""

import json
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

import typer

from lifetab.cli.messages import fail, tell
from lifetab.cli.options import Language, option
from lifetab.cli.output import check_suffix
from lifetab.errors import LifetabError, refusal
from lifetab.notes import Note
from lifetab.output.files import check_targets, write_whole
from lifetab.reading.sources import portable


def rerun(
    arguments: Annotated[
        list[str],
        typer.Argument(
            metavar="CHAPTER [-p NAME VALUE]...",
            help="A chapter's number or a notebook's path. Each -p sets one of its parameters.",
        ),
    ],
    listing: Annotated[
        bool, typer.Option("--list", help="Show the chapter's parameters, and run nothing.")
    ] = False,
    language: Language = "en",
    output: Annotated[
        Path | None,
        option("FILE", "A .ipynb or .html file; CHAPTER-rerun.ipynb by default.", "--output", "-o"),
    ] = None,
) -> None:
    """Run a chapter with other parameters. Try: rerun 4 -p data company -p where sex=male."""
    from lifetab.notebooks.chapters import (
        check_parameters,
        find_chapter,
        parameters_cell,
        with_numbers_in_prose,
    )
    from lifetab.notebooks.page import as_page
    from lifetab.notebooks.running import kernels_stopped, run_notebook

    name, parameters = _split(arguments)
    chapter = find_chapter(name)
    if listing:
        typer.echo(parameters_cell(chapter))
        return
    check_parameters(chapter, parameters)
    output = output or Path(f"{chapter.stem}-rerun.ipynb")
    check_suffix(output, ".ipynb", ".html")
    check_targets([output], [chapter])
    with TemporaryDirectory() as folder:
        draft = Path(folder, "draft.ipynb")
        try:
            with ThreadPoolExecutor(1) as pool, kernels_stopped(pool):
                notebook = pool.submit(run_notebook, chapter, parameters, draft).result()
        except LifetabError as error:
            fail(language, error.note, *_keep_so_far(draft, output))
    notebook = with_numbers_in_prose(notebook)
    is_page = output.suffix.lower() == ".html"
    text = as_page(notebook, chapter.stem) if is_page else json.dumps(notebook, indent=1)
    write_whole({output: [text.encode()]})
    tell(language, Note("wrote", files=[str(output)]))


def _keep_so_far(draft: Path, output: Path) -> list[Note]:
    """Save a notebook that stopped, but never over another, and say where it stopped."""
    import nbformat

    from lifetab.notebooks.chapters import where_it_stopped

    if not draft.exists():  # the kernel never started
        return []
    kept, numbers = output.with_suffix(".ipynb"), count(1)
    while kept.exists():
        kept = output.with_name(f"{output.stem}-stopped-{next(numbers)}.ipynb")
    write_whole({kept: [draft.read_bytes()]})
    return [where_it_stopped(nbformat.read(draft, 4)), Note("kept_so_far", file=str(kept))]


def _split(arguments: list[str]) -> tuple[str, dict[str, Any]]:
    """Return the chapter and its parameters. Files get whole paths, as it runs elsewhere."""
    words, parameters = list(arguments), {}
    while "-p" in words[:-2]:
        at = words.index("-p")
        parameters[words[at + 1]] = _parameter(*words[at + 1 : at + 3])
        del words[at : at + 3]
    if len(words) != 1:
        raise refusal("rerun_arguments")
    for name in ("data", "standard"):
        if isinstance(files := parameters.get(name), list):
            parameters[name] = [portable(str(file)) for file in files]
        elif files:
            parameters[name] = portable(str(files))
    return words[0], parameters


def _parameter(name: str, text: str) -> Any:
    """Read a value as YAML does, and also in the forms that --where, --column and --ages take."""
    import yaml

    if name in ("where", "columns") and "=" in text and not text.startswith("{"):
        return dict([text.split("=", 1) if name == "where" else text.rsplit("=", 1)])
    if name == "ages" and (span := re.fullmatch(r"(\d+)-(\d+)", text)):
        return [int(age) for age in span.groups()]
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    with suppress(yaml.YAMLError):
        value = None if text == "None" else yaml.safe_load(text)
        if value is None or isinstance(value, bool) or text.startswith(("[", "{")):
            return value
    return text
