import pytest

from tests.faults.faults import FAULTS
from tests.faults.harness import run


@pytest.mark.timeout(400)
async def test_every_kind_of_fault_loses_nothing(tmp_path):
    counts = await run(tmp_path, seed=1, analyses=300, faults=len(FAULTS))
    assert counts["good"] > 50
    assert counts["left unread, and reported"] > 0
