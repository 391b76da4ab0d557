"""A BUILD format in Python: each `test_*.py` is a test target whose inputs are what it imports."""

import shlex
from pathlib import PurePosixPath

from componentize_py_types import Err
from wit_world import exports
from wit_world.exports.about import Description, Item
from wit_world.imports import types, workspace

from imports import local_imports

Tree = str | list["Tree"] | dict[str, "Tree"]


class About(exports.About):
    def describe(self) -> Description:
        return Description(
            name="python-tests",
            version="0.1.0",
            summary="Runs a Python test only when a module that it imports has changed",
            provides=[Item("file", "test_*.py")],
            needs=[],
        )


class Format(exports.Format):
    def parse(self, path: str, text: str) -> list[types.Node]:
        test = PurePosixPath(path)
        try:
            inputs = local_imports(
                test.name, lambda file: workspace.read_text(str(test.parent / file))
            )
        except SyntaxError as error:
            file = str(test.parent / (error.filename or test.name))
            where = types.Location(file, error.lineno or 0, max(error.offset or 0, 0))
            raise Err(types.Diagnostic(error.msg, where, hints=[])) from error

        target: Tree = {
            "name": test.stem,
            "type": "test",
            "command": f"python3 -B -m unittest {shlex.quote(test.name)}",
            "inputs": [*inputs],
        }
        document: list[types.Node] = []
        append(document, {"targets": [target]})
        return document


def append(document: list[types.Node], tree: Tree) -> int:
    """Adds a tree's nodes, children before their parent, and returns the position of its root."""
    value: types.Value
    if isinstance(tree, str):
        value = types.Value_Text(tree)
    elif isinstance(tree, list):
        value = types.Value_Items([append(document, item) for item in tree])
    else:
        fields = [types.Field(name, 0, append(document, item)) for name, item in tree.items()]
        value = types.Value_Fields(fields)
    document.append(types.Node(value, line=0))
    return len(document) - 1
