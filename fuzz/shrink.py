"""Making a failing case simpler.

Hypothesis's shrinker works on the draws behind a case. This one works on the case itself, because
taking out a good renumbers every later choice: a smaller instance has to be tried under fresh
choices too. It descends greedily, then wanders among failures of one size to find a way further.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from fractions import Fraction
from itertools import product
from math import ceil, floor
from random import Random
from typing import NamedTuple, TypeVar

from fairwitness.fuzz.trials import Case, Scope, Trial
from fairwitness.invariants.instance import Instance

Item = TypeVar("Item")

_FRESH_CHOICES = 3
_PATIENCE = 60
"""For each cell of the table, how many steps the wandering goes on without a smaller failure."""


def complexity(instance: Instance, choices: Sequence[int]) -> tuple[int, ...]:
    """What "simpler" means: the size, then k, the weights, the likes and the choices."""
    agents, goods = len(instance.agents), len(instance.goods)
    return (
        agents * goods,
        agents + goods,
        _awkwardness(instance.ratio),
        sum(map(_awkwardness, instance.weights)),
        sum(map(len, instance.likes)),
        len(choices),
        sum(choices),
    )


def _awkwardness(number: Fraction) -> int:
    return number.numerator + 100 * (number.denominator - 1)


class Shrinker:
    """`attempt` runs a case, and gives its trial only if it still fails in the same way.

    Each method yields ever simpler trials, so stopping early loses nothing.
    """

    def __init__(
        self, found: Trial, attempt: Callable[[Case], Trial | None], scope: Scope, chooses: bool
    ) -> None:
        self.best, self._attempt, self._scope, self._chooses = found, attempt, scope, chooses
        self._random = Random(0)
        self._tried: set[Case] = set()

    def descend(self) -> Iterator[Trial]:
        while better := next(filter(self._is_better, self._failures(self._simpler())), None):
            self.best = better
            yield better

    def wander(self) -> Iterator[Trial]:
        here, idle = self.best, 0
        while idle < _PATIENCE * (cells := complexity(*self.best.case)[0]):
            idle += 1
            for here in self._failures(iter([self._nearby(here.case)])):  # noqa: B020
                if self._is_better(here):
                    self.best = here
                    yield here
            if complexity(*self.best.case)[0] < cells:
                yield from self.descend()
                here, idle = self.best, 0
        yield from self.descend()

    def _is_better(self, trial: Trial) -> bool:
        return complexity(*trial.case) < complexity(*self.best.case)

    def _failures(self, cases: Iterator[Case]) -> Iterator[Trial]:
        for case in cases:
            if case not in self._tried and self._scope.admits(case.instance):
                self._tried.add(case)
                if trial := self._attempt(case):
                    yield trial

    def _simpler(self) -> Iterator[Case]:
        instance, choices = self.best.case
        for table in _Table.of(instance).simpler():
            smaller = table.instance()
            yield Case(smaller, choices)
            yield Case(smaller)
            yield from (Case(smaller, self._fresh()) for _ in range(_FRESH_CHOICES))
        for place, choice in enumerate(choices):
            yield Case(instance, choices[:place])
            yield Case(instance, choices[:place] + choices[place + 1 :])
            yield from (
                Case(instance, _put(choices, place, less)) for less in range(min(choice, 4))
            )

    def _fresh(self) -> tuple[int, ...]:
        return tuple(self._random.randbytes(40)) if self._chooses else ()

    def _nearby(self, case: Case) -> Case:
        random, table = self._random, _Table.of(case.instance)
        for _ in range(random.choice((1, 1, 2, 3))):
            table = table.nudged(random, self._scope)
        if random.random() < 0.5:
            fewer = list(table.one_less())
            table = random.choice(fewer) if fewer else table
        return Case(table.instance(), case.choices if random.random() < 0.3 else self._fresh())


class _Table(NamedTuple):
    """An instance without its names: for each agent, whether she likes each good."""

    rows: tuple[tuple[bool, ...], ...]
    weights: tuple[Fraction, ...]
    ratio: Fraction

    @classmethod
    def of(cls, instance: Instance) -> _Table:
        goods = range(len(instance.goods))
        rows = tuple(tuple(good in likes for good in goods) for likes in instance.likes)
        return cls(rows, instance.weights, instance.ratio)

    @property
    def agents(self) -> range:
        return range(len(self.rows))

    @property
    def goods(self) -> range:
        return range(len(self.rows[0]))

    def instance(self) -> Instance:
        likes = [[good for good in self.goods if row[good]] for row in self.rows]
        return Instance.numbered(likes, len(self.goods), self.ratio, self.weights)

    def simpler(self) -> Iterator[_Table]:
        """The boldest changes come first."""
        for agents, goods in ((1, 0), (1, 1), (2, 2), (len(self.rows), len(self.goods) // 2)):
            yield self._without(self.agents[agents:], self.goods[goods:])
        yield from self.one_less()
        for agent in self.agents if len(self.rows) > 1 else ():
            yield self._without([agent], [good for good in self.goods if self.rows[agent][good]])
        for ratio in _plainer(self.ratio):
            if ratio > 1:
                yield self._replace(ratio=ratio)
        yield self._replace(weights=(Fraction(1),) * len(self.rows))
        yield self._replace(weights=tuple(weight / min(self.weights) for weight in self.weights))
        for agent, weight in enumerate(self.weights):
            for plainer in _plainer(weight):
                yield self._replace(weights=_put(self.weights, agent, plainer))
        for agent, good in product(self.agents, self.goods):
            if self.rows[agent][good]:
                yield self._flipped(agent, good)

    def one_less(self) -> Iterator[_Table]:
        if len(self.rows) > 1:
            yield from (self._without(agents=[agent]) for agent in self.agents)
        yield from (self._without(goods=[good]) for good in self.goods)

    def nudged(self, random: Random, scope: Scope) -> _Table:
        """A table of the same size, with one thing changed."""
        agent, good = random.choice(self.agents), random.choice(self.goods or [None])
        change = random.randrange(6)
        if change == 0 and not scope.ratio:
            return self._replace(ratio=Fraction(random.randint(2, 7)))
        if change in (1, 2) and not scope.equal_weights:
            return self._replace(weights=_put(self.weights, agent, Fraction(random.randint(1, 6))))
        if good is None:
            return self
        if change == 3:
            return self._flipped(agent, good)
        rows = (_put(row, good, fan == agent) for fan, row in enumerate(self.rows))
        return self._replace(rows=tuple(rows))

    def _without(self, agents: Collection[int] = (), goods: Collection[int] = ()) -> _Table:
        staying = [agent for agent in self.agents if agent not in agents]
        kept = [good for good in self.goods if good not in goods]
        rows = tuple(tuple(self.rows[agent][good] for good in kept) for agent in staying)
        return _Table(rows, tuple(self.weights[agent] for agent in staying), self.ratio)

    def _flipped(self, agent: int, good: int) -> _Table:
        row = _put(self.rows[agent], good, not self.rows[agent][good])
        return self._replace(rows=_put(self.rows, agent, row))


def _plainer(number: Fraction) -> list[Fraction]:
    near = (floor(number), ceil(number), floor(number / 2), ceil(number) - 1)
    rough = (number.limit_denominator(most) for most in (2, 4, 10))
    options = {Fraction(option) for option in (1, 2, 3, 4, 5, "3/2", "11/10", *near, *rough)}
    plainer = [n for n in options if n > 0 and _awkwardness(n) < _awkwardness(number)]
    return sorted(plainer, key=_awkwardness)


def _put(items: Sequence[Item], index: int, item: Item) -> tuple[Item, ...]:
    return (*items[:index], item, *items[index + 1 :])
