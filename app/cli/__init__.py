"""The command line. Each command imports its heavy libraries only when it runs."""

from __future__ import annotations

import gc
import io
import sys
import traceback
from typing import Annotated

import typer

from fairwitness import __version__
from fairwitness.cli import explore, fuzz, prove, replay, solve, variants, verify
from fairwitness.cli.common import BAD_INPUT, EXIT_CODES, OUR_FAULT
from fairwitness.invariants.errors import InputError
from fairwitness.invariants.verdict import Verdict
from fairwitness.text import printable

app = typer.Typer(
    help="Fair division with every round checked. "
    "Exit codes: 0 holds, 1 violated, 2 bad input, 3 undecided, 4 our own fault.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"fairwitness {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """typer takes the options that come before a command from this signature."""


for _command in (
    solve.solve,
    verify.verify,
    replay.replay,
    fuzz.fuzz,
    explore.explore,
    prove.prove,
    variants.variants,
):
    app.command()(_command)

_INTERRUPTED = 130


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # A large instance is millions of objects and no garbage; the default would rescan them often.
    gc.set_threshold(100_000)
    try:
        app(prog_name="fairwitness")
    except InputError as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except SystemExit as stop:
        if stop.code != _INTERRUPTED:
            raise
        print("Interrupted: undecided.", file=sys.stderr)
        sys.exit(EXIT_CODES[Verdict.UNDECIDED])
    except Exception:
        traceback.print_exc()
        print("This is a fault in fairwitness, not in your input.", file=sys.stderr)
        sys.exit(OUR_FAULT)
