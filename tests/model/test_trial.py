"""The trial's estimates and intervals, against planted effects on heavy-tailed synthetic spend."""

import numpy as np
import pytest

from cardlimits.model.evaluation.trial import Trial

TRIALS = 400


def run_trial(seed, holdout_share, accounts=2000, spend_effect=0.0, cards=1):
    """The largest 1% of customers spend about a quarter of the total. A customer's cards move together."""
    random = np.random.default_rng(seed)
    unit = np.arange(accounts) // cards
    customers = accounts // cards
    usual = random.lognormal(6, 1.6, customers)[unit]
    earlier, later = (usual * np.exp(0.3 * random.standard_t(6, customers))[unit] for _ in range(2))
    is_treated = (random.random(customers) > holdout_share)[unit]
    closed = (random.random(customers) < 0.04)[unit]
    trial = Trial(is_treated, unit, earlier, (5 * usual * random.lognormal(0, 0.5, accounts))[:, None])
    return trial, later * np.where(closed, 0.5, 1) * (1 + spend_effect * is_treated), closed.astype(float)


@pytest.mark.parametrize(("holdout_share", "cards"), [(0.5, 1), (0.1, 1), (0.5, 4)])
def test_with_no_effect_the_intervals_cover_zero_as_often_as_they_say(holdout_share, cards):
    covered = []
    for seed in range(TRIALS):
        trial, spend, closed = run_trial(seed, holdout_share, cards=cards)
        effects = trial.share_changed(spend), trial.difference_of_rates(closed), trial.difference(0.005 * spend)
        covered.append([not effect.is_clear for effect in effects])
    assert np.mean(covered, axis=0) == pytest.approx([0.95] * 3, abs=0.03)


def test_a_planted_loss_is_found_without_bias_and_the_size_needed_has_its_power():
    def effects(accounts, planted):
        trials = (run_trial(seed, 0.5, accounts, planted) for seed in range(200))
        return [trial.share_changed(spend) for trial, spend, _ in trials]

    found = effects(2000, -0.1)
    assert np.mean([effect.estimate for effect in found]) == pytest.approx(-0.1, abs=0.006)
    assert np.mean([effect.low < -0.1 < effect.high for effect in found]) == pytest.approx(0.95, abs=0.03)
    needed = int(np.median([effect.size_needed(2000, 0.06) for effect in found]))
    assert np.mean([effect.is_clear for effect in effects(needed, -0.06)]) == pytest.approx(0.8, abs=0.1)


def test_a_trial_with_no_events_is_not_certain_and_unequal_arms_are_noticed():
    trial, _, closed = run_trial(0, 0.5, accounts=200)
    assert trial.difference_of_rates(0 * closed).high > 0.02
    skewed = Trial(trial.earlier_spend > 400, trial.unit, trial.earlier_spend, trial.other_covariates)
    assert trial.imbalance() < 3 < skewed.imbalance()
