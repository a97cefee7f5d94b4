import numpy as np

from cardlimits.model.evaluation.allowed import limits_needed


def test_a_purchase_that_would_have_fitted_takes_room_from_the_next_until_it_is_paid():
    account, day, amount, owed = np.array(
        [[1, 0, 300, 500], [1, 1, 300, 500], [1, 2, 200, 500], [1, 30, 300, 400], [2, 30, 500, 500]]
    ).T
    needed = limits_needed(account, day, amount, owed, limit=np.full(5, 1000), unpaid_days=np.full(5, 30))
    assert needed.tolist() == [800, 1100, 1000, 900, 1000]
