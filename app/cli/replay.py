"""`fairwitness replay`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from fairwitness.cli.common import (
    JsonOption,
    ReportOption,
    conclude,
    even_if_interrupted,
    prepare_outputs,
)
from fairwitness.cli.solution import show_instance, show_run
from fairwitness.cli.terminal import progress, say, show_verdict, show_violations

if TYPE_CHECKING:
    from fairwitness.replaying import Replay


def replay(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A trace, a counterexample or a saved result.")
    ],
    target: Annotated[
        str | None,
        typer.Option("--target", metavar="TARGET", help="Use this in place of the saved target."),
    ] = None,
    as_json: JsonOption = False,
    report: ReportOption = None,
) -> None:
    """Put a trace through the monitors, or rerun a counterexample."""
    from fairwitness import replaying

    prepare_outputs(report, inputs=[file])
    with progress() as update:
        result = even_if_interrupted(lambda: replaying.replay(file, target=target, progress=update))
    conclude(result, _show, as_json, report)


def _show(result: Replay) -> None:
    if result.counterexample:
        same = "the same claims break" if result.violations else "nothing breaks"
        say(f"Compared with the saved run, {same if result.reproduced else 'the outcome differs'}.")
        say()
        show_instance(result.instance)
        say()
    if result.solution:
        show_run(result.solution)
    else:
        show_violations(result.violations)
    show_verdict(result.verdict, result.summary)
