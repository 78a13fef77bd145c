"""Find the user's classes that a configuration names."""

import importlib
import importlib.util
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

from textindex.errors import ConfigError

# By each plug-in's id: the plug-in, which keeps that id taken, and what `load` was given for it.
_ORIGINS: dict[int, tuple[object, tuple[str, Path | None]]] = {}


def load(name: str, folder: Path | None = None) -> Callable[..., Any]:
    """The class behind `python:module:Class`.

    A module that is not installed is looked for in `folder`, then in the working directory.
    """
    module_name, _, attribute = name.removeprefix("python:").partition(":")
    if not attribute:
        module_name, _, attribute = module_name.rpartition(".")
    if not (module_name and attribute):
        raise ConfigError(f"{name} should have the form python:module:Class")
    try:
        found: Any = _module(module_name, [folder or Path(), Path()])
        for step in attribute.split("."):
            found = getattr(found, step)
    except Exception as error:
        raise ConfigError(f"cannot load {name}: {type(error).__name__}: {error}") from error
    if not callable(found):
        raise ConfigError(f"{name} is not a class")
    _ORIGINS[id(found)] = found, (name, folder)
    return found  # type: ignore[no-any-return]


def origin_of(plugin: object) -> tuple[str, Path | None] | None:
    """The arguments with which another process can `load` it. None if it was never loaded."""
    known = _ORIGINS.get(id(plugin))
    return known[1] if known else None


def _module(name: str, folders: list[Path]) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        files = (folder.joinpath(*name.split(".")).with_suffix(".py") for folder in folders)
        path = next((file.resolve() for file in files if file.is_file()), None)
        if path is None or not f"{name}.".startswith(f"{error.name}."):
            raise
    # Two assembler files may each have a module of this name beside them.
    unique = f"_textindex_plugins.{zlib.crc32(bytes(path)):x}.{name}"
    if unique not in sys.modules:
        spec = importlib.util.spec_from_file_location(unique, path)
        assert spec is not None and spec.loader is not None
        module = sys.modules[unique] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
        except BaseException:
            del sys.modules[unique]
            raise
    return sys.modules[unique]


def name_of(plugin: Callable[..., Any]) -> str:
    """What identifies a class in a stored configuration, wherever its module was found."""
    name = getattr(plugin, "__qualname__", type(plugin).__qualname__)
    version = getattr(plugin, "version", None)
    return name if version is None else f"{name} version {version}"
