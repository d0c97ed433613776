"""Runs the examples of the README and the docs, each page in a scratch folder.

A `python` block is executed. A `console` block holds commands, each followed by its whole output,
in which `...` stands for any text; `# exit N` after a command expects that status. A block with
`title="name"` is first written to that file.
"""

import re
import shlex
import shutil

import pytest
from click.testing import CliRunner

from hornbeam.commands.main import main
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SLOW_PAGES = ("semantics.md", "explaining.md", "learning.md", "discovering.md")
BLOCK = re.compile(r"^```(\S*)(?: title=\"(.+?)\")?\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def squeezed(text):
    """Columns may be padded otherwise, and empty lines left out."""
    return "\n".join(" ".join(line.split()) for line in text.splitlines() if line.strip())


def matches(expected, output):
    """`...` within a line stays within it. On a line of its own it stands for whole lines."""
    pattern = "".join(
        r"(?:.*\n)*?" if line == "..." else ".*?".join(map(re.escape, line.split("..."))) + r"\n"
        for line in squeezed(expected).splitlines()
    )
    return re.fullmatch(pattern, "".join(f"{line}\n" for line in squeezed(output).splitlines()))


def run_console(text):
    for step in re.split(r"^\$ ", text.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        command, *expected = step.splitlines()
        command, _, status = command.partition(" # exit ")
        program, *arguments = shlex.split(command.removeprefix("uv run "))
        assert program == "hornbeam", command
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        assert result.exit_code == int(status or 0), f"{command}\n{result.output}"
        assert matches("\n".join(expected), result.output), f"{command}\n{result.output}"


def test_an_extra_answer_is_a_mismatch():
    assert matches(":a  ...\n...\n:z", ":a 1\n:b\n:c\n:z\n")
    assert not matches(":a", ":a\n:b\n")
    assert not matches(":a ...", ":a 1\n:b 2\n")


@pytest.mark.parametrize(
    "page",
    [pytest.param(page, marks=[pytest.mark.slow] * (page.name in SLOW_PAGES)) for page in PAGES],
    ids=lambda page: page.name,
)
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
