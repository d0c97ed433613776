"""What many tests share."""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("HORNBEAM_DATA", ROOT.parent / "shared" / "data"))
COMMAND = str(Path(sys.executable).with_name("hornbeam"))


def run(*arguments, status=0, **options):
    """Runs the installed command, and checks its exit status and that it did not crash."""
    command = [COMMAND, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stderr or done.stdout
    return done


def local(term):
    """The last part of an IRI, or a literal's text."""
    return re.split("[#/]", str(term))[-1]
