"""Whole `explore` and `prove` commands, on one core."""

from __future__ import annotations

from collections.abc import Iterator

from benchmarks.tables import measure, met, print_table

_ANY = "--ratio any --weights any"
_VERDICTS = {0: "holds", 1: "violated", 3: "undecided"}

# The command, the exit code that it should have, and the seconds that it may take.
_COMMANDS = (
    ("explore wefx --agents 3 --goods 6 --ratio 2 --weights equal", 0, 60),
    ("explore gm21 --agents 2 --goods 5 --ratio 5", 1, 60),
    (f"explore wefx --agents 2 --goods 7 {_ANY}", 0, 300),
    (f"explore weqx --agents 2 --goods 7 {_ANY}", 0, 300),
    (f"explore wefx --agents 3 --goods 4 {_ANY}", 0, 300),
    (f"explore weqx --agents 3 --goods 4 {_ANY}", 0, 300),
    ("prove --quick", 0, 30),
)


def main() -> None:
    print_table("Search and proof", ["Command", "Verdict", "Time", "Target"], _rows())


def _rows() -> Iterator[list[object]]:
    for command, code, limit in _COMMANDS:
        run = measure(*command.split())
        goal = f"{limit} s: {met(run.code == code and run.seconds < limit)}"
        yield [f"`{command}`", _VERDICTS.get(run.code, "error"), f"{run.seconds:.1f} s", goal]


if __name__ == "__main__":
    main()
