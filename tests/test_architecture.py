"""Imports point down the rooms only."""

import ast

import pytest

from tests.support import ROOT

MAY_IMPORT = {
    "invariants": {"invariants"},
    "engine": {"invariants", "engine"},
    "proofs": {"invariants", "engine", "proofs"},
    "fuzz": {"invariants", "engine", "fuzz"},
}


def rooms_imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            modules = [node.module]
        else:
            modules = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        for package, _, rest in (module.partition(".") for module in modules):
            if package == "fairwitness":
                yield rest.partition(".")[0] or "app"


@pytest.mark.parametrize("room", MAY_IMPORT)
def test_a_room_imports_only_from_below(room):
    imports = {
        (path.name, used) for path in (ROOT / room).glob("*.py") for used in rooms_imported(path)
    }
    assert imports
    assert not {(name, used) for name, used in imports if used not in MAY_IMPORT[room]}
