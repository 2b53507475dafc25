"""What several test modules share."""

from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FIXTURES = ROOT / "fixtures"
_SHARED = ROOT.parent / "shared" / "data"


def shared(name):
    """A path under the reference data, which are kept beside the checkout; skips without them."""
    if not (_SHARED / name).exists():
        pytest.skip(f"the reference data ../shared/data/{name} are not beside this checkout")
    return _SHARED / name
