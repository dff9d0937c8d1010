"""A table with a row for each agent and a column for each good."""

from __future__ import annotations

from collections.abc import Sequence

from fairwitness.formats import headings
from fairwitness.formats.grid import Codes, Grid
from fairwitness.formats.limits import check_limit
from fairwitness.formats.names import folded, new_names, tidy
from fairwitness.formats.numerals import quoted
from fairwitness.formats.rows import Table
from fairwitness.formats.weights import weight_at
from fairwitness.invariants.errors import InputError

_LAYOUT = "Put the goods' names in the first row, and the agents' in a first column headed 'agent'."


def read_wide(table: Table) -> Grid:
    start = _header_row(table)
    line, header = table.top[start]
    place = table.place(line)
    check_limit("goods", len(header) - 2, place)
    header = list(map(tidy, header))
    first = min(_filled(cells)[0] for _, cells in table.top[start:])
    if headings.is_heading(header[first], headings.GOOD):
        raise InputError(f"{place}: the rows seem to be goods. Transpose the table. {_LAYOUT}")
    header += [""] * (first + 1 - len(header))
    weight = headings.find_column(header, headings.WEIGHT, place)
    unnamed = [column for column, name in enumerate(header) if not name and column != first]
    not_goods = sorted({first, *unnamed, *([] if weight is None else [weight])}, reverse=True)
    if weight == first:
        raise InputError(f"{place}: the first column holds weights. {_LAYOUT}")
    goods = new_names("good", _without(header[:], not_goods), place)

    codes, rows, weights = Codes(table.name), [], []
    agents: dict[str, int] = {}
    for line, cells in table.rows_from(start + 1):
        place = table.place(line)
        cells += [""] * (len(header) - len(cells))
        for column in (*unnamed, *range(len(header), len(cells))):
            if cells[column].strip():
                raise InputError(
                    f"{place}: {quoted(cells[column])} is in column {column + 1}, which has no "
                    "heading. Name the column, or quote any cell that contains the separator."
                )
        agent = _new_agent(tidy(cells[first]), agents, table, line)
        if weight is not None:
            weights.append(weight_at(place, agent, cells[weight], table.decimal))
        rows.append(codes.of(_without(cells[: len(header)], not_goods)))
        check_limit("agents", len(rows), place)
        check_limit("values", len(rows) * len(header), place)
    if not rows:
        raise InputError(f"{place}: there are no agents below this header. {_LAYOUT}")
    _check_names_are_not_values(table, header[first], tuple(agents), goods, codes)
    return Grid(
        table.name,
        "a table with a row for each agent",
        new_names("agent", agents, table.name),
        goods,
        list(codes),
        rows,
        tuple(weights) or None,
        decimal=table.decimal,
        notes=table.title_notes(start),
    )


def _filled(cells: Sequence[str]) -> list[int]:
    return [column for column, cell in enumerate(cells) if cell.strip()]


def _without(cells: list[str], columns: Sequence[int]) -> list[str]:
    for column in columns:
        del cells[column]
    return cells


def _header_row(table: Table) -> int:
    """The first row that is headed like a header, or spans more than half of the table."""
    filled = [_filled(cells) for _, cells in table.top]
    widest = max(map(len, filled))
    for start, ((_, cells), columns) in enumerate(zip(table.top, filled, strict=True)):
        if headings.is_heading(cells[columns[0]], headings.AGENT) and len(columns) > 1:
            return start
    left = min(columns[0] for columns in filled)
    return next(start for start, columns in enumerate(filled) if 2 * len({left, *columns}) > widest)


def _new_agent(name: str, lines: dict[str, int], table: Table, line: int) -> str:
    if not name:
        raise InputError(f"{table.place(line)}: the agent has no name. {_LAYOUT}")
    if name in lines:
        raise InputError(
            f"{table.place(line)}: the agent {quoted(name)} is also on {table.line_word} "
            f"{lines[name]}. Give each its own name or, for a row per bid, "
            "head the columns agent, good and bid."
        )
    if folded(name) in ("total", "totals", "sum"):
        raise InputError(
            f"{table.place(line)}: {quoted(name)} seems to be no agent. Remove the row."
        )
    lines[name] = line
    return name


def _check_names_are_not_values(
    table: Table, corner: str, agents: Sequence[str], goods: Sequence[str], codes: Codes
) -> None:
    """Without its header or its column of names, a table would lose an agent or a good unseen."""
    if corner and not headings.is_heading(corner, headings.AGENT):
        if not goods:
            raise InputError(
                f"{table.name}: there is only one column. Separate cells with commas, semicolons "
                f"or tabs. {_LAYOUT}"
            )
        values = {str(cell).strip() for cell in codes}
        for what, names in (("goods", goods), ("agents", agents)):
            if values.issuperset(names) or (values.intersection(names) and len(names) <= 2):
                raise InputError(f"{table.name}: the {what}' names look like values. {_LAYOUT}")
