"""`fairwitness fuzz`."""

from __future__ import annotations

import secrets
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fairwitness.cli.common import (
    AsPrintedOption,
    JobsOption,
    JsonOption,
    ReportOption,
    SchedulerOption,
    TargetArgument,
    conclude,
    even_if_interrupted,
    prepare_outputs,
)
from fairwitness.cli.solution import show_instance
from fairwitness.cli.terminal import progress, say, show_verdict, show_violations, warn
from fairwitness.text import listing, printable

if TYPE_CHECKING:
    from fairwitness.engine.counterexample import Counterexample
    from fairwitness.fuzz.campaign import Campaign


class Weights(StrEnum):
    ANY = "any"
    EQUAL = "equal"


def fuzz(
    target: TargetArgument,
    seconds: Annotated[
        float | None, typer.Option(metavar="S", help="Search this long (10 if no budget is given).")
    ] = None,
    examples: Annotated[int | None, typer.Option(metavar="N", help="Try this many cases.")] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="Repeat a campaign. Fresh if not given.")
    ] = None,
    require: Annotated[
        str | None,
        typer.Option(
            metavar="LIST", help="What a result must be, such as wef1. For a function: wefx,fpo."
        ),
    ] = None,
    agents: Annotated[int | None, typer.Option(metavar="N", help="Most agents (6).")] = None,
    goods: Annotated[int | None, typer.Option(metavar="M", help="Most goods (14).")] = None,
    ratio: Annotated[str, typer.Option(metavar="K|any", help="The high value.")] = "any",
    weights: Annotated[Weights, typer.Option(help="The agents' weights.")] = Weights.ANY,
    keep_going: Annotated[
        bool, typer.Option("--keep-going", help="Use the whole budget, even after a wrong result.")
    ] = False,
    timeout: Annotated[
        float, typer.Option(metavar="S", help="A case that takes longer is a hang.")
    ] = 5,
    corpus: Annotated[
        Path, typer.Option(metavar="DIR", help="Findings are saved here, and tried first.")
    ] = Path(".fairwitness/corpus"),
    no_corpus: Annotated[
        bool, typer.Option("--no-corpus", help="Neither read nor save findings.")
    ] = False,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Write JUnit XML.")] = None,
    as_printed: AsPrintedOption = False,
    jobs: JobsOption = 1,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
    report: ReportOption = None,
) -> None:
    """Look for a small instance on which an algorithm or a plain function fails."""
    from fairwitness.fuzz import running

    prepare_outputs(report, junit, inputs=[target.rpartition(":")[0]])
    if seed is None:
        # Printed before the search, so that a job that is killed still has it in its log.
        seed = secrets.randbelow(10**9)
        print(f"Fuzzing {printable(target)} with --seed {seed}", file=sys.stderr)
    with progress() as update:
        campaign = even_if_interrupted(
            lambda: running.fuzz(
                target,
                seconds=seconds,
                examples=examples,
                seed=seed,
                require=require,
                as_printed=as_printed,
                agents=agents,
                goods=goods,
                ratio=None if ratio == "any" else ratio,
                weights=weights.value,
                keep_going=keep_going,
                jobs=jobs,
                scheduler=scheduler,
                corpus=None if no_corpus else corpus,
                junit=junit,
                timeout=timeout,
                progress=update,
            )
        )
    for note in campaign.notes:
        warn(note)
    conclude(campaign, _show, as_json, report)


def _show(campaign: Campaign) -> None:
    say(f"{campaign.target}, seed {campaign.seed}, {campaign.seconds:.1f} s", "bold")
    if campaign.changed:
        say(f"It differs from {campaign.base} in: {', '.join(campaign.changed)}.")
    for number, finding in enumerate(campaign.findings, 1):
        _show_finding(f"Finding {number}", finding, campaign.files[number - 1])
    if campaign.unfinished and not campaign.unfinished.violations:
        _show_finding("An unfinished run", campaign.unfinished, campaign.unfinished_file)
    say()
    _show_coverage(campaign)
    show_verdict(campaign.verdict, campaign.summary)


def _show_finding(title: str, finding: Counterexample, file: Path | None) -> None:
    from fairwitness.fuzz.telling import consequence, leading, replay_command

    say()
    say(f"{title}: {consequence(finding)}", "bold")
    show_instance(finding.instance)
    if finding.choices:
        say(f"Free choices: {' '.join(map(str, finding.choices))}")
    show_violations(shown := leading(finding))
    others = dict.fromkeys(found.claim for found in finding.violations)
    for found in shown:
        others.pop(found.claim, None)
    if others:
        say(f"Also broken: {listing(list(others))}.")
    if shown and (given := shown[-1].details.get("allocation")):
        bundles = (f"{agent}: {' '.join(goods) or 'nothing'}" for agent, goods in given.items())
        say(f"The result: {'; '.join(bundles)}.")
    if file:
        say(f"Replay: {replay_command(file)}")


def _show_coverage(campaign: Campaign) -> None:
    coverage = campaign.coverage
    parts = {
        "transitions": coverage.transitions,
        "branches": coverage.branches,
        "claims": coverage.claims,
    }
    reached = (f"{len(+counts)}/{len(counts)} {name}" for name, counts in parts.items() if counts)
    say(f"Reached {', '.join(reached)}.")
    if coverage.unreached:
        say(f"Never reached: {', '.join(coverage.unreached)}.", "yellow")
