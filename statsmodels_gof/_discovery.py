"""Finding the classes that a module adds, so that no list of them has to be kept."""

from types import ModuleType
from typing import Any


def subclasses_in(module: ModuleType, base: type) -> list[Any]:
    classes = (value for value in vars(module).values() if isinstance(value, type))
    return [c for c in classes if issubclass(c, base) and c.__module__ == module.__name__]
