"""`fairwitness solve`."""

from pathlib import Path
from typing import Annotated, Any, cast

import typer

from fairwitness.cli import reading
from fairwitness.cli.common import (
    AsPrintedOption,
    JsonOption,
    ReportOption,
    conclude,
    even_if_interrupted,
    prepare_outputs,
)
from fairwitness.cli.solution import show_solution
from fairwitness.cli.terminal import progress, warn
from fairwitness.text import counted, listing


def solve(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="JSON, CSV, TSV, .xlsx or .cat; - for stdin.")
    ],
    algorithm: Annotated[
        str, typer.Option(metavar="TARGET", help="wefx, weqx, gm21, a variant, or file.py:name.")
    ] = "wefx",
    ratio: reading.RatioOption = None,
    high: reading.HighOption = None,
    threshold: reading.ThresholdOption = None,
    weights: reading.WeightsOption = None,
    encoding: reading.EncodingOption = None,
    decimal: reading.DecimalOption = None,
    sheet: reading.SheetOption = None,
    as_printed: AsPrintedOption = False,
    monitor: Annotated[
        str, typer.Option(metavar="NAME", help="incremental, or literal (the slow specification).")
    ] = "incremental",
    max_rounds: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="Give up, undecided, after N rounds.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the allocation: .csv or .json.")
    ] = None,
    trace: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Record every round as JSON Lines.")
    ] = None,
    as_json: JsonOption = False,
    report: ReportOption = None,
) -> None:
    """Divide the goods, check every round, and certify the result."""
    from fairwitness import solving
    from fairwitness.formats.allocation import check_allocation_path, write_allocation

    prepare_outputs(report, output, trace, inputs=[file, weights, algorithm.rpartition(":")[0]])
    if output:
        check_allocation_path(output)
    with progress() as update:
        solution = even_if_interrupted(
            lambda: solving.solve(
                file,
                algorithm=algorithm,
                as_printed=as_printed,
                monitor=cast(Any, monitor),
                max_rounds=max_rounds,
                trace=trace,
                progress=update,
                ratio=ratio,
                high=high,
                threshold=threshold,
                weights=weights,
                encoding=encoding,
                decimal=decimal,
                sheet=sheet,
            )
        )
    if conflicts := solution.conflicts:
        pairs = listing([f"{agent} gets {good}" for agent, good in conflicts], 20)
        warn(f"{counted(len(conflicts), 'conflict')} of interest not avoided: {pairs}.")
    if output and solution.allocation is not None and not solution.result_is_wrong:
        write_allocation(output, solution.allocation)
    elif output:
        warn(f"{output} is not written, because there is no certified result.")
    conclude(solution, show_solution, as_json, report)
