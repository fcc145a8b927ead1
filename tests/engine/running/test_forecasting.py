import pytest

import engine


def test_the_outlook_names_the_budget_that_ends_the_run():
    (warning,) = engine.rate(beads=64, method="direct", max_evaluations=1e6, seed=1).warnings
    assert "stops after 1e+06 force evaluations" in warning


def test_times_in_messages_carry_their_unit():
    real = {"beads": 1, "omega2": 100, "a02": 1, "energy_unit": "kJ/mol", "temperature": 100, "seed": 1}
    result = engine.rate(**real, method="direct", dt=0.03, max_evaluations=1e6)
    assert " ps: use" in result.message
    assert any("dt = 0.03 ps is above" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("options", "measured"),
    [({"beads": 64}, 1.6e8), ({"beads": 64, "friction": 20}, 2.5e9), ({"beads": 256}, 1.3e10)],
    ids=str,
)
def test_the_default_method_is_forecast_without_running_it(options, measured):
    assert engine.forecast(**options, method="tst+ffdc").force_evaluations == pytest.approx(measured, rel=0.4)


def test_forward_flux_is_forecast_to_within_a_factor_of_three():
    system = {"beads": 4, "temperature": 0.35, "friction": 2, "method": "ffs", "rel_error": 0.1}
    assert (
        1 / 3
        < engine.forecast(**system).force_evaluations / engine.rate(**system, seed=1).force_evaluations
        < 3
    )


def test_hopeless_forward_flux_says_so_before_it_runs():
    snapshots = engine.stream(beads=64, temperature=0.5, method="ffs", seed=1)
    _, second = next(snapshots), next(snapshots)
    assert second.force_evaluations == 0
    assert any("unlikely to converge" in warning for warning in second.warnings)
    assert second.rate is None and 2e-13 < second.rough_rate < 9e-13


@pytest.mark.slow
def test_without_a_forecast_it_says_so_from_its_first_batches():
    result = engine.rate(
        surface="bend", temperature=0.03, friction=0.3, method="ffs", max_evaluations=3e7, seed=1
    )
    assert any("would take at least" in warning for warning in result.warnings)
