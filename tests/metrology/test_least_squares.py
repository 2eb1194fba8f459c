from itertools import combinations

import numpy as np
import pytest

from pgcd.metrology.least_squares import non_negative


@pytest.mark.parametrize("seed", range(20))
def test_it_finds_the_best_of_all_the_sets_of_columns(seed):
    draw = np.random.default_rng(seed)
    matrix, measured = draw.normal(size=(9, 5)) + 1, draw.normal(size=9) + 1
    candidates = [np.zeros(5)]
    for free in (list(c) for size in range(1, 6) for c in combinations(range(5), size)):
        candidates.append(x := np.zeros(5))
        x[free] = np.linalg.lstsq(matrix[:, free], measured, rcond=None)[0]
    best = min(
        (x for x in candidates if min(x) >= 0), key=lambda x: sum((matrix @ x - measured) ** 2)
    )
    found = non_negative(matrix.T.tolist(), measured.tolist())
    assert found.values == pytest.approx(best, abs=1e-9)
    assert found.residuals == pytest.approx(measured - matrix @ best)
    assert found.deviations == pytest.approx(np.sqrt(np.diag(np.linalg.inv(matrix.T @ matrix))))


def test_columns_that_depend_on_each_other_have_no_solution():
    assert non_negative([[1, 0, 1], [0, 1, 1], [1, 1, 2]], [1, 2, 3]) is None
