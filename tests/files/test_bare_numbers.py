import pytest

from pgcd_files.numbers import bare_numbers


def test_a_row_of_bare_numbers_is_read_at_once():
    assert bare_numbers(["412804006.5", "0", "1.2345"]) == [412804006.5, 0, 1.2345]


@pytest.mark.parametrize(
    "cell", ["", "1.234", "1,5", "1;2", "1;", "-1", "1_000", "nan", "inf", "1e3", "١٢", "1\n", 1.5]
)
def test_one_cell_that_needs_a_closer_look_holds_back_the_row(cell):
    assert bare_numbers(["1", cell, "2"]) is None
    assert bare_numbers(["1", cell]) is None
