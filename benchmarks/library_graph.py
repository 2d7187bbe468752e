"""A text-heavy graph with text ids that every machine has: Python's own standard library.

A vertex is a module, class or function, with its docstring; an edge says that one defines another.
"""

import ast
import sysconfig
import warnings
from pathlib import Path
from typing import NamedTuple

_LABELS = {
    ast.Module: "module",
    ast.ClassDef: "class",
    ast.FunctionDef: "function",
    ast.AsyncFunctionDef: "function",
}
_LEFT_OUT = {"site-packages", "test", "tests", "idle_test"}  # not every installation has them


class Definition(NamedTuple):
    name: str
    label: str
    parent: str | None
    line: int | None
    signature: str | None
    doc: str | None


def _walk(node, name, parent):
    signature = ast.unparse(node.args) if hasattr(node, "args") else None
    line = getattr(node, "lineno", None)
    yield Definition(
        name, _LABELS[type(node)], parent, line, signature or None, ast.get_docstring(node) or None
    )
    children = {child.name: child for child in node.body if type(child) in _LABELS}
    for child_name, child in children.items():
        yield from _walk(child, f"{name}{'.' if parent else ':'}{child_name}", name)


def definitions():
    root = Path(sysconfig.get_path("stdlib"))
    for path in sorted(root.rglob("*.py")):
        parts = path.relative_to(root).with_suffix("").parts
        if _LEFT_OUT.isdisjoint(parts):
            with warnings.catch_warnings(action="ignore"):
                tree = ast.parse(path.read_bytes())
            yield from _walk(tree, ".".join(parts), None)
