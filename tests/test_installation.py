"""The package works outside the checkout."""

import shutil
import subprocess

import pytest

from tests.support import ROOT

FIND_EXAMPLE = (
    "import importlib.resources as r; print(r.files('hornbeam.ontologies') / 'middle_east')"
)
FIND_PAGE = "import importlib.resources as r; print(r.files('hornbeam.server') / 'workbench')"


def output(*command, cwd):
    done = subprocess.run([*map(str, command)], cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.mark.slow
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installed_package_answers_from_its_shipped_example(origin, tmp_path):
    if not shutil.which("uv") or not (ROOT / ".git").exists():
        pytest.skip("needs uv and a git checkout")
    requirement = f"git+{ROOT.as_uri()}"
    if origin == "wheel":
        output("git", "clone", "--quiet", ROOT, "clone", cwd=tmp_path)
        output("uv", "build", "--out-dir", "dist", "clone", cwd=tmp_path)
        (requirement,) = (tmp_path / "dist").glob("*.whl")
    output("uv", "venv", "environment", cwd=tmp_path)
    programs = tmp_path / "environment/bin"
    output("uv", "pip", "install", "--python", programs / "python", requirement, cwd=tmp_path)
    example = output(programs / "python", "-c", FIND_EXAMPLE, cwd=tmp_path)
    query = "?- speaks(C, _L) & _L:IndoEuropeanLanguage."
    assert "Iran" in output(programs / "hornbeam", "query", example, "-q", query, cwd=tmp_path)
    page = output(programs / "python", "-c", FIND_PAGE, cwd=tmp_path)
    assert (tmp_path / page / "index.html").is_file()
