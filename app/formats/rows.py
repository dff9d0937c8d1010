"""The rows of a table, whether it was saved as delimited text or as a workbook."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice

from fairwitness.formats.files import File
from fairwitness.formats.headings import find_column
from fairwitness.formats.limits import check_limit
from fairwitness.formats.numerals import EITHER_MARK
from fairwitness.formats.options import ReadOptions
from fairwitness.invariants.errors import InputError

Row = tuple[int, list[str]]
"""A line's number and its cells."""

_SEPARATORS = "\t;,|"
_DECLARED_SEPARATOR = re.compile(r'"?sep=([^\r\n"])"?[\r\n]', re.I)
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_TOP = 30


@dataclass(frozen=True)
class Table:
    """The rows that are not empty. A header is looked for in `top`; `rest` can be read once."""

    name: str
    top: list[Row]
    rest: Iterator[Row]
    decimal: str | None
    line_word: str = "line"

    def place(self, line: int) -> str:
        return f"{self.name}, {self.line_word} {line}"

    def rows_from(self, start: int) -> Iterator[Row]:
        return chain(self.top[start:], self.rest)

    def title_notes(self, header: int) -> list[str]:
        """Say what was skipped above the row `top[header]`."""
        line = f"{self.line_word} {self.top[header][0]}"
        return [f"Skipped the text above {line} of {self.name} as a title."] if header else []

    def columns(self, *roles: Sequence[str]) -> tuple[list[int], int, int, list[str]]:
        """Each role's column, the table's width, where in `top` its body starts, and notes.

        A table without those headings has only these columns, in this order.
        """
        for position, (line, cells) in enumerate(self.top):
            found = [find_column(cells, role, self.place(line)) for role in roles]
            if None not in found:
                columns = [column for column in found if column is not None]
                return columns, len(cells), position + 1, self.title_notes(position)
        return list(range(len(roles))), len(roles), 0, []


def read_table(file: File, options: ReadOptions) -> Table:
    decimal = decimal_mark(options)
    if file.is_workbook:
        from fairwitness.formats.workbook import workbook_rows

        rows, word = workbook_rows(file, options.get("sheet")), "row"
    else:
        declared = _DECLARED_SEPARATOR.match(file.text)
        separator = declared[1] if declared else _likeliest_separator(file)
        check_limit("values", file.text.count(separator), file.name)
        rows, word = islice(_text_rows(file, separator), bool(declared), None), "line"
        decimal = decimal or (EITHER_MARK if separator == ";" else None)
    rows = (row for row in rows if any(map(str.strip, row[1])))
    top = list(islice(rows, _TOP))
    if not top:
        raise InputError(f"{file.name}: every cell is empty. Check that it was saved.")
    return Table(file.name, top, rows, decimal, word)


def decimal_mark(options: ReadOptions) -> str | None:
    marks = {None: None, "point": ".", ".": ".", "comma": ",", ",": ","}
    if (given := options.get("decimal")) not in marks:
        raise InputError(f"--decimal: {given!r} is no decimal mark. Give point or comma.")
    return marks[given]


def _text_rows(file: File, separator: str) -> Iterator[Row]:
    lines = (line[0] for line in _LINE.finditer(file.text))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{file.name}, line {line}: a cell cannot be read ({error}). "
            "Close each quotation mark at the end of its cell, and double any inside it."
        ) from None


def _likeliest_separator(file: File) -> str:
    """The one that cuts most of the first lines into the same number of cells."""

    def agreement(separator: str) -> int:
        widths: Counter[int] = Counter()
        with suppress(InputError):
            for _, cells in islice(_text_rows(file, separator), _TOP):
                widths[len(cells)] += len(cells) > 1
        return max(widths.values(), default=0)

    present = [separator for separator in _SEPARATORS if separator in file.text]
    if len(present) == 1:
        return present[0]
    for separator in present:
        check_limit("values", file.text.count(separator), file.name)
    return max(present, key=agreement, default=",")
