"""The source files that some code can import, found by reading it. Nothing is run."""

import ast
import importlib.util
import pkgutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import Any

_IMPORTERS = ("import_module", "__import__")


@dataclass(frozen=True)
class Source:
    """A module's file. It may be compiled, or lie in a zip file that its loader can read."""

    name: str
    file: Path
    loader: Any = None

    @property
    def package(self) -> str:
        """The one that its relative imports start from."""
        return self.name if self.file.stem == "__init__" else self.name.rpartition(".")[0]

    @cached_property
    def content(self) -> bytes:
        """Empty if it cannot be read, since it then cannot be imported either."""
        with suppress(OSError, ImportError):
            if hasattr(self.loader, "get_data"):
                return bytes(self.loader.get_data(str(self.file)))
            return self.file.read_bytes()
        return b""


def reachable(roots: Iterable[Source], is_wanted: Callable[[Source], bool]) -> list[Source]:
    """The roots and all that they import, even inside a function, in order of name.

    A module that is not wanted is left out, with its submodules and what only they import.
    """
    found = {root.name: root for root in roots}
    unread = list(found.values())
    folders: dict[str, list[str]] = {}  # for each name looked up, where its submodules are

    def look_up(name: str) -> list[str]:
        if name not in folders:
            folders[name] = []
            parent, _, last = name.rpartition(".")
            if spec := _find(last, look_up(parent) if parent else None):
                inside = list(spec.submodule_search_locations or ())
                if spec.has_location and spec.origin and name not in found:
                    source = Source(name, Path(spec.origin), spec.loader)
                    if not is_wanted(source):
                        return []
                    found[name] = source
                    unread.append(source)
                folders[name] = inside
        return folders[name]

    while unread:
        source = unread.pop()
        for name in filter(None, [source.package, *_imported_names(source)]):
            if name.endswith(".*"):
                for module in pkgutil.iter_modules(look_up(name[:-2]), name[:-1]):
                    look_up(module.name)
            else:
                look_up(name)
    return [found[name] for name in sorted(found)]


def _find(name: str, folders: list[str] | None) -> ModuleSpec | None:
    """Python's own search would import a submodule's package."""
    with suppress(ImportError, ValueError):
        if folders is not None:
            return PathFinder.find_spec(name, folders)
        if name != "__main__":  # which is whatever program is running
            return importlib.util.find_spec(name)
    return None


def _imported_names(source: Source) -> Iterator[str]:
    """In full. For `from a import b` it gives `a.b`, since `b` may be a module."""
    for node in _live_nodes(_parsed(source), source):
        names = []
        match node:
            case ast.Import(names=aliases):
                names = [alias.name for alias in aliases]
            case ast.ImportFrom(module=module, names=aliases, level=level):
                start = "." * level + (f"{module}." if module else "")
                names = [start + alias.name for alias in aliases]
            case ast.Call(
                func=ast.Name(id=function) | ast.Attribute(attr=function),
                args=[ast.Constant(value=str(name)), *_],
            ) if function in _IMPORTERS:
                names = [name]
        for name in names:
            with suppress(ImportError):
                yield importlib.util.resolve_name(name, source.package)


def _parsed(source: Source) -> ast.AST:
    """Only up to the blank line after the last import, if that is valid: it is far quicker."""
    text = source.content
    rest = text[max(text.rfind(b"import"), 0) :].partition(b"\n\n")[2]
    for part in (text.removesuffix(rest), text):
        with suppress(SyntaxError, ValueError):
            return ast.parse(part, source.file)
    return ast.Module([], [])  # it is compiled, or its import will fail


def _live_nodes(tree: ast.AST, source: Source) -> Iterator[ast.AST]:
    """Those that can run once it is imported. Expressions are many, and seldom import anything."""
    never = {"TYPE_CHECKING", "typing.TYPE_CHECKING"}
    if source.name != "__main__":
        never.add("__name__ == '__main__'")
    with_expressions = any(name.encode() in source.content for name in _IMPORTERS)
    nodes = [tree]
    while nodes:
        yield (node := nodes.pop())
        if isinstance(node, ast.If) and node.col_offset == 0 and ast.unparse(node.test) in never:
            nodes += node.orelse
        elif with_expressions or not isinstance(node, ast.expr):
            nodes += ast.iter_child_nodes(node)
