"""Running notebooks through papermill, in this interpreter."""

import logging
import os
import re
import signal
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event
from typing import Any, ClassVar

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbformat import NotebookNode

from lifetab.datasets import DATA
from lifetab.errors import LifetabError, require_choice

# papermill warns of parameters that a user's own template has no use for.
logging.getLogger("papermill").setLevel(logging.ERROR)
_STOPPING = Event()


class _ThisInterpreter(AsyncKernelManager):
    """Looks in no kernel folder, since a user's own "python3" may lack lifetab."""

    running: ClassVar[set[int]] = set()

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings, kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))

    async def start_kernel(self, **settings: Any) -> None:  # type: ignore[override]
        # With sockets in its own folder, there is no race for ports, and no one can listen in.
        if os.name == "posix":
            self.transport, self.ip = "ipc", str(Path(settings["cwd"], "kernel"))
        # Kernels run side by side, and more threads would only get in each other's way.
        await super().start_kernel(**settings, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
        self._pid = int(vars(self.provisioner)["pid"])
        self.running.add(self._pid)
        if _STOPPING.is_set():
            _kill(self._pid)

    async def cleanup_resources(self, restart: bool = False) -> None:  # type: ignore[override]
        self.running.discard(getattr(self, "_pid", 0))
        await super().cleanup_resources(restart)


def _kill(pid: int) -> None:
    with suppress(OSError):
        os.kill(pid, signal.SIGTERM)


@contextmanager
def kernels_stopped(pool: Executor) -> Iterator[None]:
    """If the block ends early, as by Ctrl-C, drop the pool's waiting work and stop its kernels."""
    try:
        yield
    except BaseException:
        _STOPPING.set()
        pool.shutdown(wait=False, cancel_futures=True)
        for pid in list(_ThisInterpreter.running):
            _kill(pid)
        pool.shutdown()
        _STOPPING.clear()
        raise


def run_notebook(path: Path, parameters: Mapping[str, object]) -> NotebookNode:
    """Execute the notebook at `path` in an empty folder, and return it with its outputs."""
    with TemporaryDirectory() as folder:
        try:
            notebook: NotebookNode = papermill.execute_notebook(
                # papermill fills in any braces in a path.
                str(path.resolve()).replace("{", "{{").replace("}", "}}"),
                None,
                dict(parameters),
                kernel_name="python3",
                language="python",
                kernel_manager_class=_ThisInterpreter,
                extra_arguments=["--log-level=ERROR"],
                progress_bar=False,
                resources={"metadata": {"path": folder}},
                shutdown_kernel="immediate",
            )
        except papermill.PapermillExecutionError as error:
            cause = "" if error.ename == "LifetabError" else f"{path.name} stopped: {error.ename}: "
            raise LifetabError(f"{cause}{error.evalue}") from None
        except RuntimeError as error:
            raise LifetabError(f"{path.name} stopped: {error}.") from None
    return notebook


def check_parameters(path: Path, names: Iterable[str]) -> None:
    """Refuse a file that is no notebook, or whose `parameters` cell does not set these names."""
    try:
        cells = nbformat.read(path, as_version=4).cells
    except (OSError, ValueError, AttributeError, nbformat.ValidationError):
        raise LifetabError(f"{path} is not a notebook that can be read.") from None
    sources = [cell.source for cell in cells if "parameters" in cell.metadata.get("tags", [])]
    if not sources:
        raise LifetabError(f"{path.name} has no cell with the tag parameters.")
    for name in names:
        require_choice("parameter", name, re.findall(r"^(\w+)\s*[=:]", sources[0], re.MULTILINE))


def chapters() -> dict[str, Path]:
    """Return the book's chapters by name."""
    return {path.stem: path for path in sorted(DATA.with_name("chapters").glob("[0-9]*.ipynb"))}


def find_chapter(name: str) -> Path:
    """Return a notebook by its path, or a chapter by its number or name."""
    if name.endswith(".ipynb") and Path(name).is_file():
        return Path(name)
    known = chapters()
    stem = Path(name).stem
    stem = next((each for each in known if stem.zfill(2) in each.split("-", 1)), stem)
    require_choice("chapter", stem, known)
    return known[stem]


def quoted_numbers(notebook: NotebookNode) -> dict[str, str]:
    """Return what a notebook has handed to its prose, by name."""
    return {
        output.metadata.scrapbook.name: "".join(output.data.values()).strip("'")
        for cell in notebook.cells
        for output in cell.get("outputs", [])
        if "scrapbook" in output.get("metadata", {})
    }


def with_numbers_in_prose(notebook: NotebookNode) -> NotebookNode:
    """Write out the numbers that the prose quotes, which only the book's build would fill in."""
    numbers = quoted_numbers(notebook)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            quoted = re.compile(r"\{glue:text\}`(\w+)`")
            cell.source = quoted.sub(lambda name: numbers.get(name[1], name[0]), cell.source)
    return notebook
