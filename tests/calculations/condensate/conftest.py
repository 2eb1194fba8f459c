import pytest

from tests.support.condensate import Laboratory


@pytest.fixture
def lab(tmp_path):
    return Laboratory(tmp_path)
