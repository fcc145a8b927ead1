"""A chain of spins against the continuum theory of a domain wall."""

import math

import pytest
from scipy.integrate import quad

import engine


def barrier(beads, spring, anisotropy, field):
    potential = f"magnet:anisotropy={anisotropy},field={field}"
    return engine.harmonic_tst(beads=beads, spring=spring, potential=potential).barrier


def continuum_barrier(spring, anisotropy, field):
    """At the saddle K·θ'²/2 = V(θ) - V(0). It runs from θ = 0 to the free end, where θ' = 0."""

    def rise(angle):
        return anisotropy * (math.sin(angle) ** 2 - 2 * field * (1 - math.cos(angle)))

    return quad(lambda angle: math.sqrt(2 * spring * max(rise(angle), 0)), 0, math.acos(2 * field - 1))[0]


@pytest.mark.parametrize(("spring", "anisotropy"), [(60, 0.5), (150, 2.0)])
@pytest.mark.parametrize("field", [0, 0.02, 0.1, 0.5])
def test_a_long_chain_has_the_barrier_of_a_continuum_wall(spring, anisotropy, field):
    expected, root = continuum_barrier(spring, anisotropy, field), math.sqrt(1 - field)
    closed_form = 2 * math.sqrt(2 * spring * anisotropy) * (root - (field and field * math.atanh(root)))
    assert expected == pytest.approx(closed_form)
    # The lattice lowers it by a small part of (spacing / wall width)², which is 2A/K.
    assert barrier(128, spring, anisotropy, field) == pytest.approx(expected, rel=0.1 * anisotropy / spring)


def test_against_the_field_the_barrier_is_higher_by_the_whole_zeeman_energy():
    assert barrier(64, 60, 0.5, -0.1) == pytest.approx(barrier(64, 60, 0.5, 0.1) + 64 * 4 * 0.5 * 0.1)


@pytest.mark.parametrize("field", [-0.3, 0, 0.3])
def test_a_short_chain_turns_as_one_over_the_stoner_wohlfarth_barrier(field):
    assert barrier(12, 60, 0.5, field) == pytest.approx(12 * 0.5 * (1 - field) ** 2)
