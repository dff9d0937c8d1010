"""What tests in every room share."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"


def real_data(name):
    """A PrefLib file from beside the checkout; the test skips where it is absent."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the PrefLib file {name} is not beside this checkout")
    return path


def cli(*arguments, **options):
    """Run the command as a user does."""
    command = [sys.executable, "-m", "fairwitness", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300, **options)
