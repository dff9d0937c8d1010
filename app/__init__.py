"""Invariant-checked fair division of bivalued goods.

Names load on first use, so that a solve never pays for z3 or Hypothesis.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fairwitness.engine.algorithm import Algorithm, Rules
    from fairwitness.engine.choices import Choose
    from fairwitness.engine.counterexample import Counterexample
    from fairwitness.engine.garg_murhekar import gm21
    from fairwitness.engine.liu_zhang import wefx, weqx
    from fairwitness.engine.market import Market
    from fairwitness.engine.run import Run
    from fairwitness.formats.reading import read_instance
    from fairwitness.fuzz import fuzz
    from fairwitness.invariants.amounts import spending, utility
    from fairwitness.invariants.errors import InputError, Interrupted
    from fairwitness.invariants.instance import Instance
    from fairwitness.invariants.steps import FormGroups, Halt, RaisePrices, Shift, Step, Transfer
    from fairwitness.invariants.verdict import Verdict, Violation
    from fairwitness.proofs.explore import explore
    from fairwitness.proofs.prove import prove
    from fairwitness.replaying import replay
    from fairwitness.reports import write_report
    from fairwitness.solving import solve
    from fairwitness.verification import verify

__version__ = "0.1.0"

__all__ = [
    "Algorithm",
    "Choose",
    "Counterexample",
    "FormGroups",
    "Halt",
    "InputError",
    "Instance",
    "Interrupted",
    "Market",
    "RaisePrices",
    "Rules",
    "Run",
    "Shift",
    "Step",
    "Transfer",
    "Verdict",
    "Violation",
    "explore",
    "fuzz",
    "gm21",
    "prove",
    "read_instance",
    "replay",
    "solve",
    "spending",
    "utility",
    "verify",
    "wefx",
    "weqx",
    "write_report",
]

_HOMES = {
    "engine.algorithm": "Algorithm Rules",
    "engine.choices": "Choose",
    "engine.counterexample": "Counterexample",
    "engine.garg_murhekar": "gm21",
    "engine.liu_zhang": "wefx weqx",
    "engine.market": "Market",
    "engine.run": "Run",
    "formats.reading": "read_instance",
    "invariants.amounts": "spending utility",
    "invariants.errors": "InputError Interrupted",
    "invariants.instance": "Instance",
    "invariants.steps": "FormGroups Halt RaisePrices Shift Step Transfer",
    "invariants.verdict": "Verdict Violation",
    "proofs.explore": "explore",
    "proofs.prove": "prove",
    "replaying": "replay",
    "reports": "write_report",
    "solving": "solve",
    "verification": "verify",
}


def __getattr__(name: str) -> Any:
    if name == "fuzz":
        # The package has this name too, and can be called like its function.
        return import_module("fairwitness.fuzz")
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"fairwitness.{home}"), name)
    raise AttributeError(f"module 'fairwitness' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
