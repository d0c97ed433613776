"""Byte-compiles an editable install, as installers do with a wheel. The rest is in pyproject.toml.

Where Python may not write its caches, each start would otherwise compile the package again.
"""

import compileall
from pathlib import Path

from setuptools import setup
from setuptools.command.editable_wheel import editable_wheel


class CompiledEditableWheel(editable_wheel):
    def run(self) -> None:
        super().run()
        for tree_of_links in Path("build").glob("__editable__.*"):
            compileall.compile_dir(tree_of_links, quiet=2)


setup(cmdclass={"editable_wheel": CompiledEditableWheel})
