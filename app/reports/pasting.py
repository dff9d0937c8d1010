"""Commands and tests to paste. Each holds its own data, in ASCII, where no shell expands it."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from typing import Any

from fairwitness.engine.counterexample import Counterexample
from fairwitness.engine.targets import SHIPPED
from fairwitness.invariants.verdict import FORMAT
from fairwitness.reports.document import Block, Code, Section, Text
from fairwitness.reports.failures import gravest
from fairwitness.solution import Solution

_MOST_CHARACTERS = 100_000

_TEST = """\
from fairwitness import replay


def test_{name}():
    case = {case}
    result = replay(case{target})
    assert result.verdict == "holds", result.violations"""


def replay_section(found: Counterexample, name: str = "counterexample") -> Section:
    case: dict[str, Any] = {
        "format": FORMAT,
        "target": found.target,
        "instance": found.instance.to_json(),
        "choices": list(found.choices),
        **({"as_printed": True} if found.as_printed else {}),
        **({"require": list(found.require)} if found.require else {}),
    }
    # A replay compares these claims with today's, and gives a hang the time that it had.
    kept = ("kind", "claim", "message", "timeout")
    violations = [
        {key: value for key, value in violation.to_json().items() if key in kept}
        for violation in found.violations
    ]
    saved = _laid_out({**case, "violations": violations})
    blocks: list[Block] = []
    if len(saved) > _MOST_CHARACTERS:
        text = "The case is too large to hold here. Save the result with --json, and replay that."
        return Section("Replay it", [Text(text)], for_paper=False)
    if any("timeout" in violation for violation in violations):
        case["violations"] = violations
    option = argument = ""
    if not _loads_by_name(found.target):
        option, argument = " --target FILE.py:NAME", ', target="FILE.py:NAME"'
        blocks.append(Text("The target was a Python object. Put its place for FILE.py:NAME."))
    elif found.target not in SHIPPED:
        blocks.append(Text(f"Run these in a folder from which {found.target} can be found."))
    words = re.findall(
        "[a-z0-9]+", f"{found.target} keeps {gravest(found.violations).claim}".lower()
    )
    test = _TEST.format(name="_".join(words), case=_laid_out(case, python=True), target=argument)
    command = _fed(f"fairwitness replay -{option}", saved)
    blocks += [
        Code("In a shell", command, "sh", to_paste=True, download=(f"{name}.json", saved)),
        Code("As a pytest test, which fails until this is mended", test, "python", to_paste=True),
    ]
    return Section("Replay it", blocks, for_paper=False)


def recheck_section(solution: Solution) -> Section:
    result = solution.to_json()
    keys = ("format", "command", "fairness", "instance", "allocation", "prices")
    saved = _laid_out({key: result[key] for key in keys})
    block: Block = Text(
        "The certificate is too large to hold here. Save it with solve --json, and verify that."
    )
    if len(saved) <= _MOST_CHARACTERS:
        command = _fed("fairwitness verify -", saved)
        block = Code("In a shell", command, "sh", to_paste=True, download=("result.json", saved))
    return Section("Check it yourself", [block], for_paper=False)


def _loads_by_name(target: str) -> bool:
    return target in SHIPPED or bool(re.fullmatch(r"(?!__main__:).+:\w+", target))


def _fed(command: str, document: str) -> str:
    return f"{command} <<'JSON'\n{document}\nJSON"


def _laid_out(document: Mapping[str, Any], *, python: bool = False) -> str:
    """JSON or a Python literal, with a line for each key and for each of the instance's."""
    margin = "\n    " if python else "\n"

    def spell(value: object) -> str:
        """Python reads JSON's spelling too, but for booleans and pairs of surrogates."""
        text = json.dumps(value)
        return ascii(value) if python and (value is True or "\\ud" in text) else text

    def entry(key: str, value: object) -> str:
        return f"{spell(key)}: {spell(value)}"

    lines = []
    for key, value in document.items():
        if key == "instance":
            lines += [f"{spell(key)}: {{", *(f"    {entry(*item)}," for item in value.items())]
            lines[-1:] = [lines[-1].removesuffix(","), "},"]
        else:
            lines.append(f"{entry(key, value)},")
    return "{" + "".join(f"{margin}    {line}" for line in lines).removesuffix(",") + margin + "}"
