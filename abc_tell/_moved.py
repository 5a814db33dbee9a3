"""Where the things that released pickles name have gone.

A pickle holds the module and the name of each class and function in it. Importing one of these
former modules gives a stand-in that finds them at their present place.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_MODULES = {
    "abc_tell._auto": "abc_tell._variants.auto",
    "abc_tell._auto._swarm": "abc_tell._variants.auto.swarm",
    "abc_tell._axis": "abc_tell._space.axis",
    "abc_tell._batch": "abc_tell._colony.batch",
    "abc_tell._colony.history": "abc_tell._colony.results.history",
    "abc_tell._colony.learnt": "abc_tell._colony.analysis.prediction",
    "abc_tell._history": "abc_tell._colony.results.history",
    "abc_tell._hive": "abc_tell._engine.hive",
    "abc_tell._minimize": "abc_tell._running.minimize",
    "abc_tell._parameters": "abc_tell._space.parameters",
    "abc_tell._recipe": "abc_tell._engine.recipe",
    "abc_tell._space.rules.pool": "abc_tell._space.regions.stock",
    "abc_tell._space.rules.region": "abc_tell._space.regions.region",
}


class _Importer:
    """A finder and a loader, as `importlib.abc` describes them."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        loader: Any = self
        return ModuleSpec(name, loader, is_package=True) if name in _MODULES else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        present = import_module(_MODULES[module.__name__])
        vars(module)["__getattr__"] = lambda name: getattr(present, name)


def install() -> None:
    """Let the former modules be imported."""
    sys.meta_path.insert(0, _Importer())  # a stale __pycache__ would pass for a former package
