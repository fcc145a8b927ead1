import subprocess
import sys

import holoviews as hv
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
import explorer
from explorer.charts import estimates, studies
from explorer.charts.ranges import settle
from explorer.live.work import Racer
from explorer.units import DNA_TIME, Units, number, with_error
from tests import reference


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "own"),
    [
        ("tst+ffdc", "stages"),
        ("ffs", "stages"),
        ("tst+vddc", "curve"),
        ("direct", "curve"),
        ("tst", "landscape"),
    ],
)
def test_every_method_plots_as_holoviews_with_its_own_picture(method, own):
    result = engine.rate(method=method, rel_error=0.1, seed=1)
    layout = explorer.plot(result)
    assert isinstance(layout, hv.Layout) and own in [plot.label for plot in layout]
    assert hv.render(layout[layout.keys()[-1]]).renderers


def test_plots_hold_the_results_numbers():
    result = engine.rate(beads=32, rel_error=0.1, seed=1)
    assert explorer.plot(result, "convergence").Curve.I.dimension_values("y")[-1] == result.rate
    assert (
        tuple(explorer.plot(result, "stages").Scatter.Forward.dimension_values("y"))
        == result.stage_probabilities
    )
    energies = explorer.plot(result, "landscape").Curve.Path_energy.dimension_values("y")
    assert energies.max() == pytest.approx(reference.row(32)["barrier"], abs=1e-5)
    with pytest.raises(engine.InputError, match="choose from landscape"):
        explorer.plot(result, "curve")
    with pytest.raises(engine.InputError, match="takes a Result"):
        explorer.plot(3)


def test_plot_takes_what_its_siblings_take(tmp_path):
    engine.rate(method="tst").save(tmp_path / "run.nc")
    for source in (engine.Chain(), engine.Settings(), tmp_path / "run.nc"):
        energies = explorer.plot(source, "landscape").Curve.Path_energy.dimension_values("y")
        assert energies.max() == pytest.approx(reference.row(8)["barrier"], abs=1e-5)
    with pytest.raises(engine.InputError, match="no plot called"):
        explorer.plot(engine.Chain(), ["landscape"])


@pytest.mark.slow
def test_plot_leaves_the_users_backend_alone():
    code = (
        "import holoviews as hv, flatbarrier as fb; hv.extension('matplotlib'); picture = fb.plot(fb.Chain(beads=1));"
        "assert hv.Store.current_backend == 'matplotlib' and hv.render(picture).axes"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_temperature_sweep_is_an_arrhenius_plot_with_a_curve_for_each_method():
    dataset = engine.sweep(temperature=[1, 0.5], method=["tst", "htst"])
    drawing = studies.sweep(dataset, "rate", Units())
    exact = next(series for series in drawing.series if series.label == "Exact TST")
    assert drawing.y.log and list(exact.x) == [2, 1]
    assert exact.y == pytest.approx([reference.row(8, 0.5)["tst"], reference.row(8)["tst"]], rel=1e-4)
    assert "Harmonic TST" in [series.label for series in drawing.series]
    assert hv.render(explorer.plot(dataset, "rate")).yaxis.axis_label == "escape rate"


def test_the_escape_curve_in_dna_units_keeps_its_fit():
    result = engine.rate(method="direct", rel_error=0.03, seed=1)
    data, fit, _ = estimates.curve(result, Units.of(result.settings, dna=True), "direct").series
    assert round(DNA_TIME, 1) == 27.9 and data.x[-1] == pytest.approx(DNA_TIME * result.curve.time[-1])
    assert np.abs(fit.y - data.y).max() < 4 * result.curve.error.max()


@pytest.mark.parametrize(
    ("error", "forecast", "expected"),
    [(0.015, None, (250, "measured")), (0.06, None, (4000, "extrapolated")), (None, 7e9, (7e9, "forecast"))],
)
def test_the_cost_of_three_per_cent_says_how_it_is_known(error, forecast, expected):
    result = engine.Result(engine.Settings(), rate=error and 1.0, rate_error=error, force_evaluations=1000)
    cost, basis = studies.cost(Racer(result, forecast))
    assert (round(cost), basis) == expected


@settings(derandomize=True, deadline=None)
@given(st.floats(1e-200, 1e20), st.floats(1.01, 1e6), st.booleans())
def test_an_axis_holds_its_data_and_ignores_small_changes(low, ratio, log):
    wanted = (low if log else 0, low * ratio)
    span = settle(None, wanted, log)
    assert span[0] <= wanted[0] * (1 + 1e-12) and wanted[1] <= span[1] * (1 + 1e-12)
    assert settle(span, (wanted[0] * 1.001, wanted[1] * 0.995), log) == span


def test_numbers_are_written_to_the_digits_that_count():
    assert with_error(3.9712e-7, 4.1e-9) == "(3.97 ± 0.04) × 10⁻⁷"
    assert with_error(0.09351, 0.0012) == "0.0935 ± 0.0012"
    assert [number(value) for value in (4.243e-6, 0.5, 999.7, 125)] == [
        "4.24 × 10⁻⁶",
        "0.500",
        "1.00 × 10³",
        "125",
    ]
