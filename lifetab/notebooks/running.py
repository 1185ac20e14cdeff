"""Running notebooks through papermill, in this interpreter."""

import logging
import os
import pickle
import signal
from collections.abc import Iterator, Mapping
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

from lifetab.errors import LifetabError, refusal
from lifetab.notebooks import kernel

# papermill warns of parameters that a user's own template has no use for.
logging.getLogger("papermill").setLevel(logging.ERROR)
# The system allows about a hundred bytes. Under a longer folder, a kernel listens on local ports.
_LONGEST_SOCKET = 95
_STOPPING = Event()
# Each kernel holds its own copy of the libraries and the data, so there are never many.
WORKERS = min(os.cpu_count() or 1, 8)


class _ThisInterpreter(AsyncKernelManager):
    """Looks in no kernel folder, since a user's own "python3" may lack lifetab."""

    running: ClassVar[set[int]] = set()

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings, kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))

    async def start_kernel(self, **settings: Any) -> None:  # type: ignore[override]
        # With sockets in its own folder, there is no race for ports, and no one can listen in.
        socket = Path(settings["cwd"], "kernel")
        if os.name == "posix" and len(bytes(socket)) <= _LONGEST_SOCKET:
            self.transport, self.ip = "ipc", str(socket)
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


def run_notebook(
    path: Path, parameters: Mapping[str, object], draft: Path | None = None
) -> NotebookNode:
    """Execute the notebook at `path` in an empty folder, and return it with its outputs.

    Even if it stops, it is saved as far as it got at any `draft`.
    """
    with TemporaryDirectory() as folder:
        try:
            notebook: NotebookNode = papermill.execute_notebook(
                _braces_doubled(path),
                draft and _braces_doubled(draft),
                dict(parameters),
                kernel_name="python3",
                language="python",
                kernel_manager_class=_ThisInterpreter,
                extra_arguments=["--log-level=ERROR", f"--ext={kernel.__name__}"],
                progress_bar=False,
                resources={"metadata": {"path": folder}},
                shutdown_kernel="immediate",
            )
        except papermill.PapermillExecutionError as error:
            kept = Path(folder, kernel.ERROR_FILE)
            if kept.exists() and (note := pickle.loads(kept.read_bytes())) == error.evalue:
                raise LifetabError(note) from None
            detail = f"{error.ename}: {error.evalue}"
            raise refusal("notebook_stopped", file=path.name, detail=detail) from None
        except RuntimeError as error:
            raise refusal("kernel_stopped", file=path.name, detail=str(error)) from None
    return notebook


def _braces_doubled(path: Path) -> str:
    """Write a path so that papermill does not fill in its braces."""
    return str(path.resolve()).replace("{", "{{").replace("}", "}}")


def with_fresh_outputs(path: Path) -> NotebookNode:
    """Return a notebook with the outputs of a new run, and none of papermill's marks."""
    notebook: NotebookNode = nbformat.read(path, as_version=4)
    for cell, executed in zip(notebook.cells, run_notebook(path, {}).cells, strict=True):
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = executed.outputs, executed.execution_count
    return notebook
