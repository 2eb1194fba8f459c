"""10.7: a spot sample's result is the mean of two consecutive ones that agree."""

MOST_INJECTIONS = 5


def allowed_difference(uncertainty_of_mean: float) -> float:
    """r*, mol %: formula (17)."""
    return 1.4 * uncertainty_of_mean
