"""What the summary says of a date's cuts."""

from types import SimpleNamespace

import pytest

from cardlimits.report.gains import cut_remarks
from cardlimits.report.summaries import break_even
from cardlimits.warehouse.database import connect

SAFE = "the cuts would still gain if their accounts lost all of their spend"


@pytest.mark.parametrize(
    ("stopped", "largest_gain", "largest_spend", "said"),
    [
        (20, 1, 1, []),
        (None, 1, 1, []),
        (21, 1, 1, ["min_gain stops 21 of 41 possible cuts"]),
        (0, 19, 1, ["half of their gain is on 1 account"]),
        (0, 1, 19, ["half of the spend that they put at risk is on 1 account"]),
    ],
)
def test_it_speaks_only_if_min_gain_stops_most_cuts_or_a_few_carry_them(stopped, largest_gain, largest_spend, said):
    with connect() as db:
        db.keep(
            "dated_recommendations",
            "select n as account_id, 'decrease' as action, if(n = 0, $gain, 1) as expected_profit, "
            "0 as current_expected_profit, if(n = 0, $spend, 1) as current_expected_balance from range(20) as cuts (n)",
            gain=largest_gain,
            spend=largest_spend,
        )
        remarks = cut_remarks(db, SimpleNamespace(cuts_stopped_by_min_gain=stopped, decreases=20))
    assert all(words in remark for words, remark in zip(said, remarks.values(), strict=True))


@pytest.mark.parametrize(
    ("spend", "closures", "said"),
    [
        (0.12, None, "losing 12.0% of the cut accounts' spend would cancel the cuts' gain"),
        (0.12, 1.2, "losing 12.0% of the cut accounts' spend would cancel the cuts' gain"),
        (1.509, None, SAFE),
        (1.509, 0.3, f"{SAFE}; 30.0% of them closing would cancel it"),
        (-0.1, -0.1, "the cuts gain nothing, even if no spend is lost"),
        (None, None, None),
    ],
)
def test_a_break_even_is_never_a_share_that_cannot_be(spend, closures, said):
    assert break_even(SimpleNamespace(break_even_spend_loss=spend, break_even_closures=closures)) == said
