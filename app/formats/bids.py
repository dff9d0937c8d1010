"""A table with one row for each bid, as EasyChair and HotCRP export it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import cache

from fairwitness.formats import headings
from fairwitness.formats.grid import Codes, Grid
from fairwitness.formats.limits import check_limit
from fairwitness.formats.meaning import CONFLICT
from fairwitness.formats.names import folded, new_names, tidy
from fairwitness.formats.numerals import quoted
from fairwitness.formats.rows import Table
from fairwitness.formats.weights import weight_at
from fairwitness.invariants.errors import InputError
from fairwitness.text import counted, listing

_NO_CONFLICT = ("", "0", "n", "no", "none", "false", "-")
# HotCRP may add the reviewer's expertise to her preference, as in 20X.
_WITH_EXPERTISE = re.compile(r"\s*([+-]?\d+)\s*[XYZxyz]\s*")


class _Roll(dict[str, int]):
    """Numbers names as they appear. Spellings that differ in case and spaces are one name."""

    def __init__(self, what: str, place: str) -> None:
        self.names: list[str] = []
        self.respelled: list[str] = []
        self._what, self._place = what, place
        self._folded: dict[str, int] = {}

    def __missing__(self, cell: str) -> int:
        index = self[cell] = self._folded.setdefault(folded(cell), len(self.names))
        if index == len(self.names):
            self.names.append(tidy(cell))
            check_limit(f"{self._what}s", len(self.names), self._place)
        elif tidy(cell) != self.names[index]:
            self.respelled.append(f"{quoted(tidy(cell))} as {quoted(self.names[index])}")
        return index


def bids_header(table: Table) -> int | None:
    """The position in `table.top` of a header that names an agent, a good and a bid."""
    roles = (headings.AGENT, headings.GOOD, headings.BID)
    for start, (line, cells) in enumerate(table.top):
        # An export has a few columns. A wide table has many, and any name may be a good's.
        if len(cells) <= 50 and all(
            headings.find_column(cells, role, table.place(line)) is not None
            for role in reversed(roles)
        ):
            return start
    return None


def read_bids(table: Table, start: int) -> Grid:
    line, header = table.top[start]
    roles = (headings.AGENT, headings.GOOD, headings.BID, headings.CONFLICT, headings.WEIGHT)
    *columns, member = (
        headings.find_column(header, role, table.place(line)) for role in (*roles, ["member #"])
    )
    name, good, bid, conflict, weight = columns
    assert name is not None and good is not None and bid is not None  # noqa: PT018
    # EasyChair tells members apart by number, and two may share a name.
    key = name if member is None else member

    agents, goods, codes = _Roll("agent", table.name), _Roll("good", table.name), Codes(table.name)
    names: list[str] = []
    bids: list[dict[int, int]] = []
    weights: dict[int, Fraction] = {}
    repeated = 0
    code_of = cache(lambda cell: codes[_without_expertise(cell)])
    is_conflict = cache(lambda cell: folded(cell) not in _NO_CONFLICT)
    for line, cells in table.rows_from(start + 1):
        if len(cells) != len(header):
            cells = _fitted(cells, len(header), table.place(line))
        agent, item = agents[cells[key]], goods[cells[good]]
        if not (agents.names[agent] and goods.names[item]):
            raise InputError(f"{table.place(line)}: the agent or the good is blank. Name both.")
        if agent == len(bids):
            names.append(tidy(cells[name]) or agents.names[agent])
            bids.append({})
        in_conflict = conflict is not None and is_conflict(cells[conflict])
        code = code_of(CONFLICT if in_conflict else cells[bid])
        if item in bids[agent]:
            repeated += 1
            if bids[agent][item] != code:
                raise InputError(
                    f"{table.place(line)}: {quoted(names[agent])} has already bid otherwise on "
                    f"{quoted(goods.names[item])}. Keep one of the two rows."
                )
        bids[agent][item] = code
        if weight is not None and cells[weight].strip():
            given = weight_at(table.place(line), names[agent], cells[weight], table.decimal)
            if weights.setdefault(agent, given) != given:
                raise InputError(
                    f"{table.place(line)}: {quoted(names[agent])} had the weight "
                    f"{weights[agent]} above. Give each agent one weight."
                )
    if not bids:
        raise InputError(f"{table.place(line)}: there are no bids below this header. Add some.")
    if weight is not None and (missing := [n for i, n in enumerate(names) if i not in weights]):
        raise InputError(f"{table.name}: no weight is given for {listing(missing)}. Give all one.")

    notes = table.title_notes(start)
    if unused := [c for at, c in enumerate(header) if c.strip() and at not in (*columns, member)]:
        notes.append(f"Columns not used: {listing(list(map(tidy, unused)))}.")
    if respelled := agents.respelled + goods.respelled:
        notes.append(f"Read {listing(respelled)}.")
    if repeated:
        notes.append(f"Counted {counted(repeated, 'repeated bid')} once.")
    return Grid(
        table.name,
        "a table with a row for each bid",
        new_names("agent", _told_apart(names, agents.names), table.name),
        new_names("good", goods.names, table.name),
        list(codes),
        [list(row.values()) for row in bids],
        tuple(weights[agent] for agent in range(len(weights))) or None,
        listed=list(map(list, bids)),
        decimal=table.decimal,
        notes=notes,
    )


def _without_expertise(cell: str) -> str:
    return found[1] if (found := _WITH_EXPERTISE.fullmatch(cell)) else folded(cell)


def _fitted(cells: list[str], width: int, place: str) -> list[str]:
    if any(map(str.strip, cells[width:])):
        raise InputError(
            f"{place}: there are more cells than headings. "
            "Quote any cell that contains the separator."
        )
    return cells + [""] * (width - len(cells))


def _told_apart(names: Sequence[str], numbers: Sequence[str]) -> list[str]:
    times = Counter(names)
    return [
        f"{name} (#{number})" if times[name] > 1 else name
        for name, number in zip(names, numbers, strict=True)
    ]
