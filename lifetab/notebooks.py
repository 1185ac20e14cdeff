"""Running a notebook through papermill, in this interpreter."""

from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbformat import NotebookNode

from lifetab.errors import LifetabError


class _ThisInterpreter(AsyncKernelManager):
    """Looks in no kernel folder, since a user's own "python3" may lack lifetab."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings, kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))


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
                kernel_manager_class=_ThisInterpreter,
                extra_arguments=["--log-level=ERROR"],
                progress_bar=False,
                cwd=folder,
            )
        except papermill.PapermillExecutionError as error:
            raise LifetabError(f"{path.name} stopped with {error.ename}: {error.evalue}") from None
    return notebook
