"""The examples in the README and the reference run as written."""

import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from lifetab.cli import app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("chapters/reference/*.md"))]
TEXT = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)


@pytest.mark.parametrize("command", re.findall(r"^lifetab ((?:table|report) .*)", TEXT, re.M))
def test_commands(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = CliRunner().invoke(app, shlex.split(command))
    assert result.exit_code == 0, result.stderr
    assert result.stdout or list(tmp_path.iterdir())


def test_python_example(capsys):
    (code,) = re.findall(r"```python\n(.*?)```", TEXT, re.S)
    exec(code, {})
    assert "chi-square" in capsys.readouterr().out
