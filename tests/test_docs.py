"""Runs the examples of the README and the docs, each page in a scratch folder.

A `python` block is executed. A `console` block holds commands, each followed by lines that its
output must contain; `# exit N` after a command expects that status. A block with `title="name"`
is first written to that file.
"""

import re
import shlex
import shutil

import pytest
from click.testing import CliRunner

from hornbeam.commands.main import main
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\S*)(?: title=\"(.+?)\")?\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def squeezed(text):
    return " ".join(text.split())


def run_console(text):
    for step in re.split(r"^\$ ", text.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        command, *expected = step.splitlines()
        command, _, status = command.partition(" # exit ")
        program, *arguments = shlex.split(command.removeprefix("uv run "))
        assert program == "hornbeam", command
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        assert result.exit_code == int(status or 0), f"{command}\n{result.output}"
        for line in expected:
            for part in line.split("..."):
                assert squeezed(part) in squeezed(result.output), f"{command}\n{result.output}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "ontologies", tmp_path / "ontologies")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "example"}
    for language, name, text in BLOCK.findall(page.read_text()):
        if name:
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        elif language == "python":
            exec(compile(text, page.name, "exec"), namespace)
        elif language == "console":
            run_console(text)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text()))
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
