"""A run whose steps come from a record, not from an algorithm."""

from __future__ import annotations

import sys

from fairwitness.engine.algorithm import Algorithm
from fairwitness.engine.legality import fault
from fairwitness.engine.referee import objection
from fairwitness.engine.rounds import Round, carry_out, crashed
from fairwitness.engine.run import Run
from fairwitness.invariants.instance import Instance
from fairwitness.invariants.steps import Step
from fairwitness.invariants.verdict import Kind, Violation


class Audit(Run):
    """Feed it steps. They meet the same contracts, and with `referee` the algorithm's rules too."""

    def __init__(
        self, instance: Instance, algorithm: Algorithm, *, as_printed: bool, referee: bool
    ) -> None:
        super().__init__(instance, algorithm, as_printed=as_printed, max_rounds=sys.maxsize)
        self._referee = referee

    def feed(self, step: Step) -> Round | None:
        """Play `step`. None means that the run had already ended."""
        self._fed = step
        return next(self, None)

    def _play(self) -> Round:
        state, algorithm, step = self._machine.state, self.algorithm, self._fed
        reason = None
        if self._referee and fault(state, step, needs_groups=algorithm.proof.grouped) is None:
            try:
                reason = objection(state, algorithm, step)
            except (Exception, SystemExit) as error:
                return crashed(len(self.steps), error)
        played = carry_out(self._machine, step, algorithm.fairness)
        if reason:
            self._referee = False
            message = f"{algorithm.name} cannot make this step: {reason}."
            departure = Violation(Kind.INVARIANT, "follows-the-rules", message, round=played.number)
            played.violations.insert(0, departure)
        return played
