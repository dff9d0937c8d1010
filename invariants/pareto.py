"""Fractional Pareto optimality, decided exactly: equilibrium prices, or a trade that improves.

An allocation is fPO exactly when each agent has a positive *rate* (money for a unit of her value)
at which nobody outbids a good's holder. The holder's bid is then the price. Where no such rates
exist, the bids chase each other round a cycle of agents, and that cycle is the trade.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, chain, compress, pairwise, repeat
from math import log
from operator import add, gt, mul

from fairwitness.invariants.certificate import Bundles
from fairwitness.invariants.instance import Instance
from fairwitness.invariants.valuations import Valuations, ValueTable, in_units, picker, worth

# Logarithms only rule out bids that lose by more than this, far above their rounding error.
_MARGIN = 1e-6


@dataclass(frozen=True)
class Move:
    """`taker` gets `share` of `good` from `giver`, who is None if nobody held it."""

    good: int
    giver: int | None
    taker: int
    share: Fraction = Fraction(1)


@dataclass(frozen=True)
class Trade:
    """Moves that leave nobody worse off, and the first move's taker better off by `gain`."""

    moves: tuple[Move, ...]
    gain: Fraction


def prices_or_trade(valuations: Valuations, bundles: Bundles) -> tuple[Fraction, ...] | Trade:
    """Decide fPO of bundles that share no good. Only goods that nobody values are priced 0."""
    holders: list[int | None] = [None] * len(valuations.goods)
    held_values = [0] * len(holders)
    for agent, bundle in enumerate(bundles):
        for good, value in zip(bundle, in_units(valuations, agent, bundle), strict=True):
            holders[good], held_values[good] = agent, value
    if gift := _wasted(valuations, holders, held_values):
        return Trade((gift,), worth(valuations, gift.taker, [gift.good]))
    if isinstance(valuations, Instance):
        found = _two_rates(valuations, bundles)
    elif any(any(map(gt, row, held_values)) for row in valuations.rows):
        found = _Auction(valuations, bundles).run()
    else:  # Each good is with someone who values it most, so equal rates will do.
        found = [valuations.unit] * len(bundles)
    if isinstance(found, Trade):
        return found
    return tuple(
        Fraction(0) if holder is None else found[holder] * value
        for holder, value in zip(holders, held_values, strict=True)
    )


def _wasted(
    valuations: Valuations, holders: Sequence[int | None], held_values: Sequence[int]
) -> Move | None:
    """A good that does nothing where it is, and that someone values."""
    if idle := [good for good, value in enumerate(held_values) if not value]:
        for agent in range(len(valuations.agents)):
            for good in compress(idle, in_units(valuations, agent, idle)):
                return Move(good, holders[good], agent)
    return None


def _two_rates(instance: Instance, bundles: Bundles) -> list[Fraction] | Trade:
    """With two values, two rates are enough, and one search over the likes finds them.

    Whoever holds a good that she does not like needs the top rate, and so does the holder of any
    good that a top agent likes. The search fails if a top agent likes a good of the first kind.
    """
    holders = {good: agent for agent, bundle in enumerate(bundles) for good in bundle}
    unliked = {good for good, agent in holders.items() if good not in instance.likes[agent]}
    spare = {holders[good]: good for good in unliked}
    top, bids = list(spare), dict[int, Move]()
    for agent in top:
        for good in instance.likes[agent]:
            holder = holders[good]
            if good in unliked:
                cycle = [Move(good, holder, agent), *_bids_behind(agent, bids)]
                if (first := cycle[-1].taker) != holder:
                    cycle.append(Move(spare[first], first, holder))
                return _balanced(instance, cycle)
            if holder not in bids and holder not in spare:
                bids[holder] = Move(good, holder, agent)
                top.append(holder)
    rates = [Fraction(1, instance.ratio.denominator)] * len(bundles)
    raised = rates[0] * instance.ratio
    for agent in top:
        rates[agent] = raised
    return rates


class _Auction:
    """Raise rates until nobody is outbid: Bellman-Ford, with Tarjan's subtree disassembly.

    `bids[i]` is the bid that set `i`'s rate. These form a forest until a trade closes a cycle.
    """

    def __init__(self, table: ValueTable, bundles: Bundles) -> None:
        self._table = table
        rows = table.rows
        valued = {i: [e for e in bundle if rows[i][e]] for i, bundle in enumerate(bundles)}
        self._holders = [agent for agent, goods in valued.items() if goods]
        self._goods = list(chain(*valued.values()))
        self._goods_in = picker(self._goods)
        ends = [0, *accumulate(len(valued[holder]) for holder in self._holders)]
        self._starts = ends[:-1]
        self._spans = [slice(*span) for span in pairwise(ends)]
        self._held_values = [rows[i][e] for i in self._holders for e in valued[i]]
        # Quotients of b-bit numbers that differ do so by over 2^-2b, so these rank them exactly.
        # They are rounded up, so that a bid is never underrated.
        tops = [max(row) or 1 for row in rows]
        scale = 2 << 3 * max(tops).bit_length()
        self._inverses = [scale // value + 1 for value in self._held_values]
        self._log_scale = log(scale)
        self._offers: dict[int, tuple[list[int], list[float]]] = {}
        # Any start is right. One that puts all agents on the same scale saves most of the raises.
        self._rates = [Fraction(1, top) for top in tops]
        self._log_rates = [-log(tops[holder]) for holder in self._holders]
        self._bids: dict[int, Move] = {}
        self._outbid: list[set[int]] = [set() for _ in bundles]

    def run(self) -> list[Fraction] | Trade:
        queue, waiting = deque(self._holders), set(self._holders)
        while queue:
            if (bidder := queue.popleft()) not in waiting:
                continue
            waiting.remove(bidder)
            for holder, good in self._outbids(bidder):
                stale = self._below(holder)
                if bidder in stale:
                    cycle = [Move(good, holder, bidder), *_bids_behind(bidder, self._bids, holder)]
                    return _balanced(self._table, cycle)
                for agent in (holder, *stale):
                    if bid := self._bids.pop(agent, None):
                        self._outbid[bid.taker].remove(agent)
                self._bids[holder] = Move(good, holder, bidder)
                self._outbid[bidder].add(holder)
                # Their rates will rise again after the holder's, so they need no turn before that.
                waiting -= stale
                if holder not in waiting:
                    waiting.add(holder)
                    queue.append(holder)
        return self._rates

    def _outbids(self, bidder: int) -> Iterator[tuple[int, int]]:
        """Raise each holder whom the bidder outbids, and give her with the good bid for."""
        if bidder not in self._offers:
            self._offers[bidder] = self._best_offers(bidder)
        positions, log_offers = self._offers[bidder]
        rates, row = self._rates, self._table.rows[bidder]
        over, under = rates[bidder].as_integer_ratio()
        log_bids = map(add, log_offers, repeat(log(over) - log(under) - self._log_scale + _MARGIN))
        for slot in compress(range(len(positions)), map(gt, log_bids, self._log_rates)):
            holder, good = self._holders[slot], self._goods[positions[slot]]
            bid, per = over * row[good], under * self._held_values[positions[slot]]
            if bid * rates[holder].denominator > per * rates[holder].numerator:
                rates[holder] = Fraction(bid, per)
                self._log_rates[slot] = log(bid) - log(per)
                yield holder, good

    def _best_offers(self, bidder: int) -> tuple[list[int], list[float]]:
        """In each bundle, her best good against its holder's value, and that quotient's log."""
        quotients = list(map(mul, self._goods_in(self._table.rows[bidder]), self._inverses))
        best = list(map(max, map(quotients.__getitem__, self._spans)))
        positions = list(map(quotients.index, best, self._starts))
        return positions, list(map(log, map(add, best, repeat(1))))

    def _below(self, agent: int) -> set[int]:
        found = list(self._outbid[agent])
        for other in found:
            found.extend(self._outbid[other])
        return set(found)


def _bids_behind(agent: int, bids: Mapping[int, Move], stop: int | None = None) -> Iterator[Move]:
    while agent != stop and agent in bids:
        yield bids[agent]
        agent = bids[agent].taker


def _balanced(valuations: Valuations, cycle: Sequence[Move]) -> Trade:
    """Size a cycle, in which each taker gives in the next move, so that all but one break even."""
    shares = [Fraction(1)]
    for taken, given in pairwise(cycle):
        gets, gives = in_units(valuations, taken.taker, [taken.good, given.good])
        shares.append(shares[-1] * gets / gives)
    largest = max(shares)
    *others, last = (
        Move(move.good, move.giver, move.taker, share / largest)
        for move, share in zip(cycle, shares, strict=True)
    )
    gained, lost = (m.share * worth(valuations, last.taker, [m.good]) for m in (last, others[0]))
    return Trade((last, *others), gained - lost)
