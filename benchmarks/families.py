"""Seeded instances of any size, each hard in its own way. Weights are 1 to 4, and k is 3."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from random import Random

from fairwitness import Instance

Likes = list[Iterable[int]]


def uniform(random: Random, n: int, m: int) -> Likes:
    """Each agent likes up to 200 goods."""
    return [random.sample(range(m), random.randint(0, min(m, 200))) for _ in range(n)]


def sparse(random: Random, n: int, m: int) -> Likes:
    """Each agent likes 10 goods, which leaves over a third of them unliked."""
    return [random.sample(range(m), min(m, 10)) for _ in range(n)]


def skewed(random: Random, n: int, m: int) -> Likes:
    """Agent i likes about m / (2·i^0.9) goods."""
    return [random.sample(range(m), round(m / (2 * i**0.9))) for i in range(1, n + 1)]


def hoarders(random: Random, n: int, m: int) -> Likes:
    """A tenth of the agents like disjoint blocks that cover all goods but one; the rest nothing."""
    count = max(n // 10, 1)
    ends = [(m - 1) * i // count for i in range(count + 1)]
    return [range(ends[i], ends[i + 1]) if i < count else () for i in range(n)]


def chain(random: Random, n: int, m: int) -> Likes:
    """Intervals of growing length, each overlapping the next three, so paths are long."""
    starts = [m * i * i // (n * n) for i in range(n)] + [m] * 3
    return [range(starts[i], min(m, starts[i + 3] + 1)) for i in range(n)]


FAMILIES: dict[str, Callable[[Random, int, int], Likes]] = {
    family.__name__: family for family in (uniform, sparse, skewed, hoarders, chain)
}


def generate(family: str, n: int, m: int, seed: int = 0) -> Instance:
    random = Random(seed)
    likes = FAMILIES[family](random, n, m)
    return Instance.numbered(likes, m, 3, [random.randint(1, 4) for _ in range(n)])
