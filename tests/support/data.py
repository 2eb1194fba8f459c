"""Where the checkout and the reference data are."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def reference(name):
    """Real instrument data, which has its own licences and is kept beside the checkout."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        leave = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        leave(f"the reference data {name} is not beside the checkout")
    return path
