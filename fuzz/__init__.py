"""Fuzz campaigns. The package can be called like its function: `fairwitness.fuzz("wefx")`.

Names load on first use, so that replaying a finding never pays for Hypothesis.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fairwitness.fuzz import strategies
    from fairwitness.fuzz.campaign import Campaign
    from fairwitness.fuzz.running import fuzz
    from fairwitness.fuzz.testing import assert_holds

__all__ = ["Campaign", "assert_holds", "fuzz", "strategies"]

_HOMES = {"Campaign": "campaign", "assert_holds": "testing", "fuzz": "running"}


class _Package(ModuleType):
    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self.fuzz(*arguments, **options)

    def __getattr__(self, name: str) -> Any:
        if name == "strategies":
            return import_module(f"{__name__}.strategies")
        if name in _HOMES:
            return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


sys.modules[__name__].__class__ = _Package
