"""The column headings that have a meaning, each list in order of preference."""

from __future__ import annotations

from collections.abc import Sequence

from fairwitness.formats.names import folded
from fairwitness.invariants.errors import InputError

AGENT = (
    *("agent", "bidder", "reviewer", "member name", "email", "member #", "member"),
    *("voter", "person", "heir", "student", "user", "name"),
)
GOOD = ("good", "submission #", "submission", "paper", "item")
BID = ("bid", "preference", "value", "valuation", "rating", "score", "utility")
WEIGHT = ("weight", "entitlement")
CONFLICT = ("conflict",)


def is_heading(cell: str, headings: Sequence[str]) -> bool:
    return _plain(cell) in map(_plain, headings)


def find_column(header: Sequence[str], headings: Sequence[str], place: str) -> int | None:
    cells = list(map(_plain, header))
    for heading in headings:
        if cells.count(plain := _plain(heading)) > 1:
            raise InputError(f"{place}: more than one column is headed {heading!r}. Keep one.")
        if plain in cells:
            return cells.index(plain)
    return None


def _plain(cell: str) -> str:
    return folded(cell).replace(" ", "").replace("_", "").replace("-", "").removesuffix("s")
