"""The agent with the lowest or highest amount, kept current at a logarithmic cost."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from heapq import heapify, heappop, heappush

from fairwitness.invariants.amounts import Units


class Ranking:
    """A lazy heap over `members`. Add an agent to `stale` when her amount changes or she joins."""

    def __init__(
        self, amounts: Sequence[Units], members: Collection[int], *, highest: bool = False
    ) -> None:
        self.members = members
        self.stale: set[int] = set()
        self._amounts = amounts
        self._sign = -1 if highest else 1
        self._rebuild()

    def first(self) -> int:
        """The best member, ties going to the smallest index. There must be a member."""
        amounts, members, sign = self._amounts, self.members, self._sign
        if self.stale:
            if len(self._heap) > 4 * len(members) + 16:
                self._rebuild()
            for agent in self.stale:
                if agent in members:
                    heappush(self._heap, (sign * amounts[agent], agent))
            self.stale.clear()
        heap = self._heap
        while True:
            key, agent = heap[0]
            if agent in members and key == sign * amounts[agent]:
                return agent
            heappop(heap)

    def _rebuild(self) -> None:
        self._heap = [(self._sign * self._amounts[agent], agent) for agent in self.members]
        heapify(self._heap)
