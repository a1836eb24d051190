import polars as pl
import pytest

from compute.discrete_choice.claims import judge
from compute.discrete_choice.policies import POLICY_GRID
from compute.discrete_choice.study import simulate_readings

DAY, COST = pl.col("intervention_day"), pl.col("cost")


def verdicts(final_share):
    """The verdicts on made-up outcomes in which every measure moves with the final share."""
    order = final_share.rank("dense").cast(pl.Int64)
    grid = POLICY_GRID.with_columns(
        final_share=final_share, peak_new_case_share=final_share / 10, peak_day=order, end_day=order
    )
    return judge(grid)["is_upheld"]


def test_every_claim_holds_where_timing_dominates():
    assert verdicts(1e-6 * (0.4 * DAY + COST).exp()).all()


def test_no_claim_holds_where_policy_does_harm():
    assert not verdicts((-0.4 * DAY - COST).exp()).any()


def test_no_claim_holds_where_everyone_is_always_infected():
    assert not verdicts(1 + 0 * COST).any()


@pytest.fixture(scope="module")
def claims():
    return simulate_readings().claims


@pytest.mark.parametrize(
    ("claim", "readings"),
    [
        ("Stricter measures lower the total", [("growth_rate", False), ("growth_rate", True)]),
        ("Stricter measures end the epidemic sooner", []),
        ("Stronger measures cannot make up for a delay", []),
        ("Day 10 more than doubles the total of day 5", [("growth_rate", True)]),
        ("Early and mild gives a lower total than late and strong", [("growth_rate", True)]),
        ("Early and mild gives a lower peak", [("growth_rate", True)]),
    ],
)
def test_disputed_claims_hold_under_the_readings_that_the_audit_names(claims, claim, readings):
    own = claims.filter(claim=claim)
    assert own.height == 6
    assert own.filter("is_upheld").select("signal", "waits_for_policy").rows() == readings
