"""Finds the files that a Python module imports. It knows nothing of Tenon, so it runs anywhere."""

import ast
from collections.abc import Callable, Iterator


def local_imports(start: str, read: Callable[[str], str | None]) -> list[str]:
    """The file `start`, and every file below its directory that it imports, however indirectly.

    `read` gives a file's text, or None if there is no such file.
    """
    found = []
    tried = set()
    pending = [start]
    while pending:
        file = pending.pop()
        if file in tried:
            continue
        tried.add(file)
        if (text := read(file)) is not None:
            found.append(file)
            for module in imported_modules(file, text):
                pending.extend(candidate_files(module))
    return sorted(found)


def imported_modules(file: str, text: str) -> Iterator[list[str]]:
    """Each name that might be a module, split at its dots."""
    for node in ast.walk(ast.parse(text, file)):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = file.split("/")[: -node.level] if node.level else []
            module = package + (node.module.split(".") if node.module else [])
            yield from ([*module, alias.name] for alias in node.names)


def candidate_files(module: list[str]) -> Iterator[str]:
    """Importing `a.b` runs `a` too, and either may be a file or a package."""
    for length in range(1, len(module) + 1):
        stem = "/".join(module[:length])
        yield from (f"{stem}.py", f"{stem}/__init__.py")
