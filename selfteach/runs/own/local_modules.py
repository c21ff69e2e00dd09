"""A user's file and the modules beside it, read once and kept apart from Python's own modules.

Python would look for them in the working folder, and keep them for ever, edited or not.
"""

import ast
import contextlib
import importlib.abc
import importlib.machinery
import importlib.util
import sys
import threading
import warnings
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

MAIN = "selfteach_experiment"  # no such module can be imported, so workers get the code itself
_OURS = ("selfteach", "brian_models")
_LOCK = threading.RLock()  # `sys.modules` is one for the whole process
_ADDED_FOLDERS: dict[str, None] = {}  # that experiments have put on `sys.path`


class Source(NamedTuple):
    shown: str  # the path in messages
    path: Path
    content: bytes

    @property
    def is_package(self) -> bool:
        return self.path.name == "__init__.py"


class LocalModules(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """They can be imported only while `visible`."""

    def __init__(self, path: Path, content: bytes) -> None:
        self.sources = {MAIN: Source(str(path), path.absolute(), content)}
        self._folders = [path.parent, path.resolve().parent]
        self._modules: dict[str, ModuleType] = {}
        self._earlier_path: set[str] | None = None  # while the file itself runs
        self._is_visible = False

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_modules": {}, "_is_visible": False}

    def run(self) -> ModuleType:
        self._earlier_path = set(sys.path)
        try:
            self._read_imports()
            with self.visible():
                module = importlib.import_module(MAIN)
            self._read_imports()  # again, for folders that the file added
            return module
        finally:
            self._search_folders()
            self._earlier_path = None

    def namespaces(self) -> list[dict[str, Any]]:
        return [vars(module) for module in self._modules.values()]

    def helpers(self) -> dict[str, bytes]:
        """By their paths from a folder in which the file would find them all."""
        return {
            name.replace(".", "/") + ("/__init__.py" if own.is_package else ".py"): own.content
            for name, own in sorted(self.sources.items())
            if name != MAIN
        }

    @contextlib.contextmanager
    def apart(self) -> Iterator[None]:
        """Hides other modules of the same names, such as a notebook's older copy of a helper."""
        with _LOCK:
            tops = {name for name in self.sources if "." not in name and name in sys.modules}
            names = [name for name in list(sys.modules) if _top(name) in tops] if tops else []
            hidden = {name: sys.modules.pop(name) for name in names}
            try:
                yield
            finally:
                sys.modules.update(hidden)

    @contextlib.contextmanager
    def visible(self) -> Iterator[None]:
        with _LOCK:
            if self._is_visible:
                yield
                return
            with self.apart():
                sys.modules.update(self._modules)
                sys.meta_path.insert(0, self)
                self._is_visible = True
                try:
                    yield
                finally:
                    self._is_visible = False
                    sys.meta_path.remove(self)
                    self._modules = {
                        n: sys.modules.pop(n) for n in self.sources if n in sys.modules
                    }

    def find_spec(self, name: str, *_: Any, **__: Any) -> importlib.machinery.ModuleSpec | None:
        if not (source := self._source(name)):
            return None
        spec = importlib.machinery.ModuleSpec(name, self, origin=str(source.path))
        spec.has_location = True
        if source.is_package:
            spec.submodule_search_locations = [str(source.path.parent)]
        return spec

    def exec_module(self, module: ModuleType) -> None:
        source = self.sources[module.__name__]
        exec(compile(source.content, source.shown, "exec", dont_inherit=True), vars(module))

    def _search_folders(self) -> list[Path]:
        if self._earlier_path is not None:
            new = (f for f in sys.path if f not in self._earlier_path or f in _ADDED_FOLDERS)
            for folder in (str(f) for f in new if not _is_installed(f)):
                _ADDED_FOLDERS[folder] = None
                if Path(folder) not in self._folders:
                    self._folders.append(Path(folder))
        return self._folders

    def _source(self, name: str) -> Source | None:
        if name not in self.sources and (path := self._locate(name)):
            content = path.read_bytes() if path.is_file() else b""
            self.sources[name] = Source(str(path), path.absolute(), content)
        return self.sources.get(name)

    def _locate(self, name: str) -> Path | None:
        parent, _, last = name.rpartition(".")
        if parent:
            above = self.sources.get(parent)
            folders = [Path(above.shown).parent] if above and above.is_package else []
        else:
            folders = [] if _is_taken(name) else self._search_folders()
        for base in (folder / last for folder in folders):
            if (base / "__init__.py").is_file():
                is_compiled = any(any(base.rglob(f"*{end}")) for end in (".so", ".pyd"))
                return None if is_compiled else base / "__init__.py"
            if base.with_name(f"{last}.py").is_file():
                return base.with_name(f"{last}.py")
        # As in Python, a folder with no `__init__.py` yields to any real module of its name.
        for base in (folder / last for folder in folders if (folder / last).is_dir()):
            other = None if parent else importlib.machinery.PathFinder.find_spec(name)
            if not (other and other.origin):
                return base / "__init__.py"
        return None

    def _read_imports(self) -> None:
        """Also those inside functions, so that workers and exports have them."""
        read: set[str] = set()
        while unread := sorted(self.sources.keys() - read):
            for name in unread:
                read.add(name)
                for imported in _imports(name, self.sources[name]):
                    parts = imported.split(".")
                    for count in range(1, len(parts) + 1):
                        self._source(".".join(parts[:count]))
                    self._warn_if_passed_over(parts[0])

    def _warn_if_passed_over(self, name: str) -> None:
        path = self._folders[0] / f"{name}.py"
        if name not in self.sources and path.is_file() and _is_taken(name):
            warnings.warn(
                f"{path} is not imported: Python or a package has a module of that name. "
                "If you meant your own, rename it.",
                stacklevel=1,
            )


def _top(name: str) -> str:
    return name.partition(".")[0]


def _is_installed(path: object) -> bool:
    return any(folder in str(path) for folder in ("site-packages", "dist-packages"))


def _is_taken(name: str) -> bool:
    loaded = getattr(sys.modules.get(name), "__file__", "")
    return name in _OURS or name in sys.stdlib_module_names or _is_installed(loaded)


def _imports(name: str, source: Source) -> Iterator[str]:
    """What its `import` statements may name."""
    package = name if source.is_package else name.rpartition(".")[0]
    with contextlib.suppress(SyntaxError, ValueError, ImportError):  # running it will say so
        for node in ast.walk(ast.parse(source.content)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{base}.{alias.name}" for alias in node.names)
