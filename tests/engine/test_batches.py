import pytest

from pgcd.engine.batches import _batches, in_batches


@pytest.mark.parametrize("count", [0, 1, 63, 64, 65, 128, 1000])
def test_every_item_is_given_once_and_in_order(count):
    assert list(in_batches(range(count))) == list(range(count))
    assert all(_batches(range(count)))


@pytest.mark.parametrize("count", [0, 1, 64, 100])
def test_what_came_before_an_error_is_not_lost(count):
    def damaged():
        yield from range(count)
        raise ValueError("a damaged row")

    given = []
    with pytest.raises(ValueError, match="damaged"):
        given.extend(in_batches(damaged()))
    assert given == list(range(count))
