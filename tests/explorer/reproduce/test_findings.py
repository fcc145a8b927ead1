"""The verdicts follow the numbers, whichever way those fall."""

import json

import pytest

from explorer.reproduce import findings
from explorer.reproduce.costs import Cost, direct_cost, find_case, measured_cost
from explorer.reproduce.plan import CASES, SETUPS


def run(evaluations, rate, error):
    outcome = {"status": "budget", "dt": 0.01, "kappa": None}
    return outcome | {"force_evaluations": evaluations, "rate": rate, "rate_error": error}


def test_costs_scale_with_the_squared_error_and_say_how_they_were_had():
    short, long = measured_cost([run(100, 1, 0.3)], 0.1), measured_cost([run(3600, 1, 0.05)], 0.1)
    assert (short.evaluations, long.evaluations) == pytest.approx((900, 900))
    assert (short.basis, short.rough, long.basis, long.rough) == ("extrapolated", True, "run", False)
    assert measured_cost([run(100, 1, 0.1), run(100, None, None)], 0.1).basis == "lower bound"


def test_direct_dynamics_is_extrapolated_as_the_paper_counts():
    """Its 3.0e13 is 1,000 escapes of 64 beads at a rate of 4e-7 and a step of 0.005; 10% takes 100."""
    cost = direct_cost(find_case(64, 1.0, "direct"), Cost(1, "run", "", rate=4e-7, dt=0.005))
    assert (cost.basis, cost.evaluations) == ("extrapolated", pytest.approx(3.0e12, rel=0.1))


def costs_with(**work):
    return {
        (case, setup): Cost(work.get(case.recipe, 1e6) / case.rel_error**2, "run", "", 0.05, kappa=0.6)
        for case in CASES
        for setup in SETUPS
    }


def staged(power):
    distances = [0.1, 0.2, 0.4]
    chances = [0.5, 2.0**power, 2.0**power]
    planes = json.dumps([0, *distances[:-1]])
    return [
        {"rate": 1, "planes": planes, "state_b": distances[-1], "stage_probabilities": json.dumps(chances)}
    ]


@pytest.mark.parametrize(("whole", "verdict"), [(3, "less than"), (10, "about"), (50, "more than")])
def test_the_gain_over_voter_doll(whole, verdict):
    finding = findings.gain_over_voter_doll(costs_with(ffdc=1, vddc=whole))
    assert f"{verdict} tenfold at N = 64" in finding.headline
    assert ("little to save" in finding.evidence) == (whole == 3)


@pytest.mark.parametrize(
    ("split", "verdict"),
    [
        (200, "gains nothing; the saving comes from stopping"),
        (30, "less than the paper's"),
        (5, "gains the paper's"),
    ],
)
def test_the_gain_from_splitting(split, verdict):
    costs = costs_with(vddc=1e4, unstaged=100, ffdc=split)
    assert verdict in findings.gain_from_splitting(costs, staged(-1)).headline


def test_diffusion_is_the_reason_only_if_the_stages_show_it():
    costs = costs_with()
    assert findings.survival_exponent(staged(-1)) == pytest.approx(-1)
    assert "diffusion" in findings.gain_from_splitting(costs, staged(-1)).evidence
    assert "diffusion" not in findings.gain_from_splitting(costs, staged(-4)).evidence


def test_the_cheapest_method_and_agreement():
    assert findings.cheapest(costs_with(vddc=1)).headline.startswith("HTST + Voter-Doll is the cheapest")
    point = {"beads": 8, "rate_error": 0.03, "barrier": 4.5, "temperature": 1}
    for rate, headline in [
        (1.05, "The unbiased methods agree."),
        (1.3, "The unbiased methods do not agree everywhere."),
    ]:
        rates = [point | {"method": "tst+ffdc", "rate": 1.0}, point | {"method": "ffs", "rate": rate}]
        assert findings.agreement(rates).headline == headline
