"""Figures of the chain."""

import numpy as np
from matplotlib.axes import Axes

import flatbarrier as fb
from engine.systems import Work
from explorer.theme import CURVE_STYLES, FAILURE, FREE_ENERGY, NEUTRAL, PAPER, PLANE, SUCCESS

from .style import GROUND, INK, as_svg, log_x, panels, powers_of_ten

PURPLE = CURVE_STYLES[0][0]
CENTRE = "centre of mass X₀"


def waiting() -> bytes:
    settings = fb.Settings(fb.Chain(beads=1), temperature=0.125)
    dynamics, work = settings.build_system().dynamics(), Work(np.random.default_rng(3))
    walker, times, positions = dynamics.start(1, work), np.arange(1, 2400, 2.0), []
    for time in times:
        dynamics.advance(walker, work, max_steps=dynamics.steps_in(time))
        positions.append(dynamics.configurations(walker)[0, 0])

    figure, (well, trace) = panels(1, 2, 2.6, sharey=True, width_ratios=[1, 3.4])
    x, potential = np.linspace(-1.95, 1.95, 100), settings.chain.bead_potential
    height = (potential.energy(x) - potential.energy(potential.wells.left)) / settings.temperature
    well.plot(height, x, color=NEUTRAL, lw=2)
    well.set(xlabel="energy / T", ylabel="position x", xlim=(-0.5, 7), xticks=[0, 3, 6])
    for name, bottom in (("A", potential.wells.left), ("B", potential.wells.right)):
        well.text(1.5, bottom, name, va="center", weight="bold")
    trace.plot(times, positions, color=FREE_ENERGY, lw=0.7)
    trace.set(xlabel="time", xlim=(0, times[-1]))
    return as_svg(figure)


def recrossing() -> bytes:
    figure, pair = panels(1, 2, sharey=True)
    for axes, beads, span in zip(pair, (8, 64), (6, 120), strict=True):
        settings = fb.Settings(fb.Chain(beads=beads))
        system, work = settings.build_system(), Work(np.random.default_rng(1))
        dynamics, equilibrium = system.dynamics(), system.equilibrium()
        plane = equilibrium.planes()[0]
        walkers = dynamics.forwards(dynamics.cross(plane, equilibrium.draw(plane, 10, work), 1, work), work)
        times, centres = np.linspace(0, span, 150), []
        for time in times:
            dynamics.advance(walkers, work, system.state_a, system.state_b, dynamics.steps_in(time))
            centres.append(plane.coordinate(dynamics.configurations(walkers)))
        for path in np.transpose(centres):
            moving = np.append(True, np.diff(path) != 0)
            axes.plot(times[moving], path[moving], lw=1, color=FAILURE if path.min() < 0 else SUCCESS)
        axes.axhline(0, color=PLANE, lw=2, zorder=0)
        state_b = fb.free_energy(settings).state_b
        axes.axhspan(state_b, 0.85, color=NEUTRAL, alpha=0.2, lw=0)
        axes.text(0.98 * span, 0.72, "B", ha="right", va="center", weight="bold")
        axes.set(title=f"{beads} beads", xlabel="time", xlim=(0, span), ylim=(-0.85, 0.85))
    pair[0].set_ylabel(CENTRE)
    return as_svg(figure)


def flat() -> bytes:
    figure, axes = panels()
    x = np.linspace(-1.45, 1.45, 200)
    for beads, colour in ((8, PAPER), (16, PURPLE), (64, FREE_ENERGY)):
        curve = fb.free_energy(beads=beads)
        axes.plot(x, curve.at(x), color=colour, lw=2)
        axes.text(0, curve.barrier + 0.3, f"{beads} beads", ha="center")
    axes.set(xlabel=CENTRE, ylabel="free energy F / T", ylim=(0, 12.5))
    return as_svg(figure)


def _draw_planes(axes: Axes, planes: tuple[float, ...], state_b: float) -> None:
    for plane in planes:
        axes.axvline(plane, color=PLANE, lw=1.5, zorder=0)
    axes.axvspan(state_b, state_b + 0.06, color=NEUTRAL, alpha=0.2, lw=0)


def stages() -> bytes:
    result = fb.rate(beads=64, splitting="equal", rel_error=0.01, seed=1)
    figure, axes = panels(height=3.3)
    edges = (*result.planes, result.state_b)
    _draw_planes(axes, result.planes, result.state_b)
    for stage in fb.replay(beads=64, splitting="equal", seed=1):
        for trace in stage.traces[:6]:
            # Each stage has a row, in which time runs upwards.
            rise = stage.index + 0.85 * trace.times / max(one.times[-1] for one in stage.traces[:6])
            axes.plot(trace.centres, rise, lw=1, color=SUCCESS if trace.succeeded else FAILURE)
        axes.plot(stage.start, stage.index, "o", color=INK, ms=4)
    rows = range(len(result.planes))
    labels = [f"stage {row + 1}\n{chance:.0%} pass" for row, chance in enumerate(result.stage_probabilities)]
    axes.set_yticks([row + 0.4 for row in rows], labels)
    axes.set_xticks(edges, [*(f"λ{'₀₁₂₃₄₅₆₇₈₉'[row]}" for row in rows), "B"])
    axes.tick_params(length=0, axis="y", labelsize=10)
    axes.set(xlabel=CENTRE, xlim=(-0.03, result.state_b + 0.06))
    axes.spines["left"].set_visible(False)
    return as_svg(figure)


def lengths() -> bytes:
    beads = [8, 12, 16, 20, 24, 32, 48, 64, 96, 128]
    data = fb.sweep(beads=beads, method="auto", seed=1, progress=False)
    direct = fb.sweep(beads=[8, 16, 24], method="direct", rel_error=0.1, seed=1, progress=False)
    figure, axes = panels()
    axes.plot(beads, data.tst_rate, "--", color=FREE_ENERGY, lw=2, label="TST")
    axes.plot(beads, data.rate, ".-", color=SUCCESS, lw=2, label="TST × κ")
    axes.plot(direct.beads, direct.rate, "s", color=INK, mfc="none", ms=8, label="direct dynamics")
    powers_of_ten(axes)
    axes.set(xlabel="beads N", ylabel="rate")
    axes.legend()
    return as_svg(figure)


def cost() -> bytes:
    beads = [8, 12, 16, 24, 32, 48, 64, 96, 128]
    figure, axes = panels()
    methods = {"direct": NEUTRAL, "tst+vddc": PURPLE, "tst+ffdc": SUCCESS, "auto": FREE_ENERGY}
    for method, colour in methods.items():
        costs = [fb.forecast(beads=count, method=method).force_evaluations for count in beads]
        axes.plot(beads, costs, color=colour, lw=2)
        axes.text(beads[-1] * 1.05, costs[-1], method, va="center")
    powers_of_ten(axes)
    log_x(axes, [8, 16, 32, 64, 128])
    axes.set(xlabel="beads N", ylabel="force evaluations for 3%", xlim=(8, 128))
    return as_svg(figure)


def turnover() -> bytes:
    frictions = np.geomspace(0.02, 20, 13)
    data = fb.sweep(beads=1, temperature=0.07, friction=frictions, rel_error=0.01, seed=1, progress=False)
    figure, axes = panels(height=2.7)
    axes.axhline(1, ls="--", color=FREE_ENERGY, lw=2, label="TST")
    axes.plot(frictions, data.rate / data.tst_rate, ".-", color=SUCCESS, lw=2, label="true rate")
    log_x(axes, [0.02, 0.1, 1, 10])
    axes.set(xlabel="friction γ", ylabel="rate / TST rate", ylim=(0, 1.05))
    axes.legend(loc="lower left")
    return as_svg(figure)


def channels() -> bytes:
    found = fb.free_energy(beads=64).end_bead_map()
    path = fb.minimum_energy_path(beads=64)
    figure, axes = panels(height=3.3)
    step = max(1, len(found.centres) // 120)
    values = np.minimum(found.values[:, ::step], 40)
    filled = axes.contourf(found.centres[::step], found.ends, values, np.arange(0, 21, 2), cmap="viridis")
    for end in (0, -1):
        axes.plot(path.centres, path.configurations[:, end], color=FAILURE, lw=2)
    figure.colorbar(filled, label="free energy / T", ticks=[0, 10, 20])
    axes.set(xlabel=CENTRE, ylabel="position of the last bead", xlim=(-1.5, 1.5), ylim=(-2.1, 2.1))
    return as_svg(figure)


def wall() -> bytes:
    path = fb.minimum_energy_path(beads=64, potential="magnet")
    figure, axes = panels(height=2.6)
    turned = np.array([0, 0.2, 0.5, 0.8, 1])
    for row, share in enumerate(turned):
        angles = path.configurations[np.argmin(abs(path.centres - share * np.pi))]
        spins = np.arange(1, 65)[::2]
        arrows = np.sin(angles[::2]), np.cos(angles[::2])
        colours = np.where(angles[::2] < np.pi / 2, FREE_ENERGY, FAILURE)
        style = {"pivot": "middle", "scale": 22, "width": 0.005, "edgecolor": GROUND}
        axes.quiver(spins, np.full(len(spins), row), *arrows, color=colours, **style)
    axes.set_yticks(range(len(turned)), [f"{share:.0%}" for share in turned])
    axes.set(xlabel="spin", ylabel="reversed", ylim=(len(turned) - 0.5, -0.5))
    return as_svg(figure)
