import engine


def test_the_outlook_names_the_budget_that_ends_the_run():
    (warning,) = engine.rate(beads=64, method="direct", max_evaluations=1e6, seed=1).warnings
    assert "stops after 1e+06 force evaluations" in warning


def test_times_in_messages_carry_their_unit():
    real = {"beads": 1, "omega2": 100, "a02": 1, "energy_unit": "kJ/mol", "temperature": 100, "seed": 1}
    result = engine.rate(**real, method="direct", dt=0.03, max_evaluations=1e6)
    assert " ps: use" in result.message
    assert any("dt = 0.03 ps is above" in warning for warning in result.warnings)
