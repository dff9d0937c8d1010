"""The options and the ending that all commands share."""

from __future__ import annotations

import json
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, NoReturn, TypeVar

import typer

from fairwitness.invariants.verdict import Result, Verdict

EXIT_CODES = {Verdict.HOLDS: 0, Verdict.VIOLATED: 1, Verdict.UNDECIDED: 3}
BAD_INPUT = 2
OUR_FAULT = 4

AnyResult = TypeVar("AnyResult", bound=Result)

JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
ReportOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write a report: .html, .md or .tex.")
]
AsPrintedOption = Annotated[
    bool, typer.Option("--as-printed", help="Check the paper's wording, not the amended claims.")
]
TargetArgument = Annotated[
    str,
    typer.Argument(
        metavar="TARGET", help="wefx, weqx, gm21, a variant's name, file.py:name or module:name."
    ),
]
JobsOption = Annotated[int, typer.Option(metavar="N", min=1, help="Local worker processes.")]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Use a running dask.distributed cluster.")
]


def conclude(
    result: AnyResult, show: Callable[[AnyResult], None], as_json: bool, report: Path | None
) -> NoReturn:
    """Print the result, write its report, and exit with its verdict's code."""
    if as_json:
        print(json.dumps(result.to_json()))
    else:
        show(result)
    raise typer.Exit(EXIT_CODES[result.verdict])
