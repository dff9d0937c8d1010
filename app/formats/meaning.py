"""What a grid's cells mean: high, low or a conflict for a solve, and any value for an audit."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import compress
from math import lcm

from fairwitness.formats.grid import Grid
from fairwitness.formats.limits import LIMITS, check_limit
from fairwitness.formats.names import folded
from fairwitness.formats.numerals import NumberError, number_at, parse_number, quoted
from fairwitness.formats.options import ReadOptions
from fairwitness.invariants.errors import InputError
from fairwitness.invariants.instance import DEFAULT_RATIO, Instance
from fairwitness.invariants.valuations import Valuations, ValueTable
from fairwitness.text import counted, listing

CONFLICT = "conflict"
_BLANK = ""
_HIGH_MARKS = frozenset(("yes", "y", "x", "true", "✓", "✔"))
_LOW_MARKS = frozenset(("no", "n", "false", "maybe", "-", _BLANK))
_COARSEN = "pass --threshold X to count X and above as high"

Meaning = Fraction | str
"""A number, or a label in lower case."""


@dataclass(frozen=True)
class _Split:
    """Which cells are high. `low` is set if the values are the user's own, not coarsened."""

    high: Collection[Meaning]
    ratio: Fraction
    low: Fraction | None = None


def ratio_at(place: str, value: object) -> Fraction:
    if (ratio := number_at(place, value)) <= 1:
        raise InputError(f"{place}: it is {ratio}. Give a number above 1, such as 2 or 5/2.")
    return ratio


def chosen_ratio(options: ReadOptions, default: Fraction = DEFAULT_RATIO) -> Fraction:
    return default if options.get("ratio") is None else ratio_at("--ratio", options["ratio"])


def chosen_labels(high: str | Iterable[object], present: Collection[Meaning]) -> list[Meaning]:
    """Read `--high`. A label that is not there is a slip, unless it is a common mark."""
    if isinstance(high, str):
        high = [high] if folded(high) in present else high.split(",")
    labels = []
    for word in high if isinstance(high, Iterable) else [high]:
        label = folded(str(word))
        meaning = label if label in present else _meaning(word, ".")
        if meaning == CONFLICT:
            raise InputError("--high: a conflict cannot be high. Leave it out.")
        labels.append(meaning)
    absent = [label for label in labels if label not in present]
    if (
        not labels
        or set(absent) - _HIGH_MARKS - _LOW_MARKS
        or (absent == labels and set(present) - _LOW_MARKS - {CONFLICT})
    ):
        raise InputError(
            f"--high: {_shown(absent)} is not in the input. It has: {_shown(present)}."
        )
    return labels


def coarsening_note(high: str, low: str, ratio: Fraction) -> str:
    return (
        f"High (worth {ratio}): {high or 'nothing'}. Low (worth 1): {low or 'nothing'}. "
        "Any guarantee is about these coarsened values, not the original ones."
    )


def interpret(
    grid: Grid, options: ReadOptions, *, any_values: bool
) -> tuple[Valuations, list[str]]:
    """Give the cells values. The result is an `Instance` unless `any_values` allows more."""
    meanings = _meanings(grid)
    present = dict.fromkeys(meanings)
    present.pop(CONFLICT, None)
    weights = grid.weights or (Fraction(1),) * len(grid.agents)
    if (high := options.get("high")) is not None:
        split = _Split(chosen_labels(high, present), chosen_ratio(options))
    elif options.get("threshold") is not None:
        split = _by_threshold(grid, meanings, options)
    elif present and not any(isinstance(meaning, Fraction) for meaning in present):
        split = _by_marks(grid, meanings, options)
    else:
        numbers = _numbers(grid, meanings)
        if any_values and options.get("ratio") is None and (len(numbers) > 2 or 0 in numbers):
            return _value_table(grid, meanings, weights)
        split = _by_two_values(grid, meanings, numbers, options)

    likes = _goods_where(grid, [meaning in split.high for meaning in meanings])
    conflicts = _goods_where(grid, [meaning == CONFLICT for meaning in meanings])
    instance = Instance(
        grid.agents, grid.goods, likes, split.ratio, weights, conflicts, split.low or Fraction(1)
    )
    if split.low is None:
        sides = ([m for m in present if (m in split.high) == side] for side in (True, False))
        notes = [coarsening_note(_shown(next(sides)), _shown(next(sides)), split.ratio)]
    elif split.high:
        notes = [f"The values are {split.low} and {split.low * split.ratio}: k = {split.ratio}."]
    else:
        notes = ["All values are equal."] if grid.goods else []
    if grid.unlisted:
        notes.append(f"Counted {counted(grid.unlisted, 'pair')} without a bid as low.")
    return instance, notes


def _meaning(cell: object, decimal: str | None) -> Meaning:
    if (number := parse_number(cell, decimal)) is not None:
        return number
    if not isinstance(cell, str | bool | None) and str(cell) not in ("True", "False"):
        raise NumberError(f"{quoted(cell)} is not a value. Give a number or a label.")
    label = _BLANK if cell is None else folded(str(cell))
    return CONFLICT if label in ("conflicts", "conflict of interest", "coi") else label


def _meanings(grid: Grid) -> list[Meaning]:
    meanings: list[Meaning] = []
    try:
        for cell in grid.cells:
            meanings.append(_meaning(cell, grid.decimal))
    except NumberError as error:
        raise InputError(f"{grid.place(len(meanings))}: {error}") from None
    return meanings


def _shown(meanings: Collection[Meaning]) -> str:
    numbers = [meaning for meaning in meanings if isinstance(meaning, Fraction)]
    labels = sorted(m[:40] or "blank" for m in meanings if isinstance(m, str))
    if len(numbers) > 5:
        return listing([f"{min(numbers)} to {max(numbers)}", *labels])
    return listing([*map(str, sorted(numbers)), *labels])


def _by_threshold(grid: Grid, meanings: Sequence[Meaning], options: ReadOptions) -> _Split:
    threshold = number_at("--threshold", options["threshold"])
    for code, meaning in enumerate(meanings):
        if isinstance(meaning, str) and meaning not in (_BLANK, CONFLICT):
            raise InputError(
                f"{grid.place(code)}: {quoted(grid.cells[code])} is not a number, so --threshold "
                "cannot place it. Correct it, or name the high labels with --high."
            )
    high = {m for m in meanings if isinstance(m, Fraction) and m >= threshold}
    return _Split(high, chosen_ratio(options))


def _by_marks(grid: Grid, meanings: Sequence[Meaning], options: ReadOptions) -> _Split:
    for code, meaning in enumerate(meanings):
        if meaning not in _HIGH_MARKS and meaning not in _LOW_MARKS and meaning != CONFLICT:
            raise InputError(
                f"{grid.place(code)}: is {quoted(grid.cells[code])} high or low? "
                f"Name the high labels with --high. The input has: {_shown(set(meanings))}."
            )
    return _Split(_HIGH_MARKS, chosen_ratio(options))


def _numbers(grid: Grid, meanings: Sequence[Meaning]) -> list[Fraction]:
    """The different numbers, in order of appearance, once every cell is known to be a value."""
    for code, meaning in enumerate(meanings):
        if isinstance(meaning, Fraction):
            if meaning.numerator < 0:
                raise InputError(
                    f"{grid.place(code)}: the value {meaning} is negative. "
                    f"Give positive values, or {_COARSEN}."
                )
        elif meaning == _BLANK:
            raise InputError(
                f"{grid.place(code)}: the value is missing. Fill it in, or {_COARSEN} "
                "and blanks as low."
            )
        elif meaning != CONFLICT:
            raise InputError(
                f"{grid.place(code)}: {quoted(grid.cells[code])} is not a number, as other values "
                "are. Correct it, or name the high values with --high."
            )
    return [meaning for meaning in dict.fromkeys(meanings) if isinstance(meaning, Fraction)]


def _by_two_values(
    grid: Grid, meanings: Sequence[Meaning], numbers: Sequence[Fraction], options: ReadOptions
) -> _Split:
    if len(numbers) > 2:
        # The rarest value is the likeliest slip.
        if len(numbers) == 3 and len(meanings) < 10:
            numbers = sorted(numbers, key=lambda n: -_times(grid, meanings, n))
        raise InputError(
            f"{grid.place(meanings.index(numbers[2]))}: {numbers[2]} is a third value, beside "
            f"{numbers[0]} and {numbers[1]}. Use two values only, or {_COARSEN}."
        )
    low, high = min(numbers, default=Fraction(1)), max(numbers, default=Fraction(1))
    if low == 0:
        if options.get("ratio") is None:
            raise InputError(
                f"{grid.place(meanings.index(low))}: the value is 0, which the guarantee does not "
                "cover. Pass --ratio K to count 0 as 1 and the other value as K."
            )
        return _Split({high} - {low}, chosen_ratio(options))
    if low == high:
        if grid.unlisted and numbers:
            raise InputError(
                f"{grid.name}: every bid is {high}, and other pairs have no bid. "
                f"Pass --high {high} to count the bids as high and the rest as low."
            )
        return _Split((), chosen_ratio(options), low)
    ratio = chosen_ratio(options, ratio_at(f"{grid.name}, the ratio of the values", high / low))
    return _Split({high}, ratio, low if ratio == high / low else None)


def _times(grid: Grid, meanings: Sequence[Meaning], number: Fraction) -> int:
    codes = [code for code, meaning in enumerate(meanings) if meaning == number]
    return sum(row.count(code) for row in grid.rows for code in codes)


def _goods_where(grid: Grid, chosen: list[bool]) -> tuple[frozenset[int], ...]:
    if not any(chosen):
        return (frozenset(),) * len(grid.agents)
    every_good = list(range(len(grid.goods)))  # One copy of each index for all agents' sets.
    found, count = [], 0
    for agent, row in enumerate(grid.rows):
        goods = every_good if grid.listed is None else grid.listed[agent]
        found.append(frozenset(compress(goods, map(chosen.__getitem__, row))))
        check_limit("likes and conflicts", count := count + len(found[-1]), grid.name)
    return tuple(found)


def _value_table(
    grid: Grid, meanings: Sequence[Meaning], weights: tuple[Fraction, ...]
) -> tuple[ValueTable, list[str]]:
    if grid.unlisted:
        raise InputError(
            f"{grid.name}: there is no value for {counted(grid.unlisted, 'pair')} of an agent and "
            f"a good. List every pair, or {_COARSEN} and the rest as low."
        )
    least = min(meaning for meaning in meanings if isinstance(meaning, Fraction))
    numbers = [meaning if isinstance(meaning, Fraction) else least for meaning in meanings]
    scale, what = 1, "digits in a common denominator"
    for denominator in {number.denominator for number in numbers}:
        if (scale := lcm(scale, denominator)) >= 10 ** LIMITS[what]:
            check_limit(what, len(str(scale)), grid.name, "Round the values to decimals.")
    units = [number.numerator * (scale // number.denominator) for number in numbers].__getitem__
    rows = grid.rows
    if grid.listed is not None:
        rows = [
            [code for _, code in sorted(zip(*p, strict=True))]
            for p in zip(grid.listed, rows, strict=True)
        ]
    table = ValueTable(
        grid.agents,
        grid.goods,
        [list(map(units, row)) for row in rows],
        weights,
        Fraction(1, scale),
    )
    notes = ["The values are taken as they stand."]
    if CONFLICT in meanings:
        notes.append(f"A conflict counts as {least}, the least value in the table.")
    return table, notes
