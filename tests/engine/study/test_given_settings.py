"""A setting that is given counts as given, even at its default value; and every function takes the same."""

import dataclasses
import inspect

import numpy as np
import pytest

import engine
from engine import Chain, InputError, Settings


@pytest.mark.parametrize(
    "call",
    [
        lambda: engine.rate(friction=1, diffusion=0.1),
        lambda: Settings(friction=1.0, diffusion=0.1),
        lambda: Settings.from_dict({"friction": "1", "diffusion": "0.1"}),
        lambda: Settings(diffusion=0.1).replace(friction=1),
        lambda: engine.rate(Chain(), friction=1, diffusion=0.1),
        lambda: engine.sweep(beads=[1, 2], friction=1, diffusion=0.1),
        lambda: Chain(omega2=1.5, potential="tilted"),
        lambda: engine.sweep(beads=[1, 2], a02=1.5, potential="tilted"),
    ],
)
def test_a_conflict_is_one_at_the_default_value_too(call):
    with pytest.raises(InputError, match=r"one of them|leave them out"):
        call()


def test_copies_and_records_raise_no_conflict():
    settings = Settings(Chain(potential="tilted"), diffusion=0.1)
    assert Settings.from_dict(settings.to_dict()) == settings.replace(**settings.to_dict()) == settings
    assert dataclasses.replace(settings, seed=1) == settings.replace(seed=1)
    assert dataclasses.replace(settings.chain, beads=2).beads == 2
    assert Settings(friction=2).replace(friction=None, diffusion=0.1).diffusion == 0.1
    assert Settings(friction=2).replace(friction=1, diffusion=0.1).diffusion == 0.1  # Putting it back.
    assert type(settings.to_dict()["friction"]) is float


TAKE_A_SYSTEM = [
    getattr(engine, name)
    for name in engine.__all__
    if inspect.isfunction(getattr(engine, name))
    and next(iter(inspect.signature(getattr(engine, name)).parameters)) in ("system", "chain")
]


def test_the_landscape_functions_take_what_their_siblings_take():
    chain = Chain(beads=3)
    for arguments, options in (((chain,), {}), ((Settings(chain),), {}), ((None,), {"beads": 3})):
        assert engine.minimum_energy_path(*arguments, **options).saddle.energy == pytest.approx(3 * 0.5625)
        assert engine.hessian_spectrum(*arguments, np.zeros(3), **options)[0] == pytest.approx(-1.5)


@pytest.mark.parametrize("function", TAKE_A_SYSTEM, ids=lambda function: function.__name__)
@pytest.mark.parametrize("wrong", [8, "chain", {"beads": 8}, Chain])
def test_a_wrong_type_is_an_input_error(function, wrong):
    with pytest.raises(InputError, match="a Chain"):
        function(wrong, *([[0.0] * 8] if function is engine.hessian_spectrum else []))


@pytest.mark.parametrize(
    "call",
    [
        lambda: engine.hessian_spectrum(Chain(), "flat"),
        lambda: engine.stream(stop=True),
        lambda: engine.rate(stop=True),
        lambda: engine.sweep(beads=[1], stop=True),
        lambda: engine.replay(stop=True),
        lambda: engine.stream(resume="run.nc"),
        lambda: engine.stream(executor=4),
        lambda: engine.resume(Settings()),
        lambda: engine.load(None),
        lambda: Settings.from_dict([("beads", 8)]),
        lambda: Settings().same_study(Chain()),
        lambda: engine.free_energy().tst_rate("top"),
        lambda: engine.free_energy().at("top"),
    ],
)
def test_other_wrong_types_are_input_errors(call):
    with pytest.raises(InputError):
        call()
