"""How each library finds equilibria. A runner sets up, and returns the timed call and a decoder.

The decoder turns the call's result into the compositions of the phases.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

import thermokit as tk
from thermokit import Q_
from validation.bench.peer_models import (
    constants,
    coolprop_model,
    feos_model,
    phasepy_mixture,
    thermopack_model,
)
from validation.bench.workloads import Workload
from validation.judge import tau_of

Runner = tuple[Callable[[], Any], Callable[[Any], list[Any]]]


def _each(call: Any, arguments: list[Any], decode: Any) -> Runner:
    def run() -> list[Any]:
        results = []
        for own in arguments:
            try:
                results.append(call(*own))
            except Exception:  # any failure of a peer counts as a wrong answer
                results.append(None)
        return results

    return run, lambda results: [None if own is None else decode(own) for own in results]


def _two_phases(x: Any, y: Any, beta: float, z: Any) -> list[Any]:
    return [x, y] if 0 < beta < 1 else [z]


def ours(work: Workload) -> Runner:
    arguments = [
        (Q_(T, "K"), z) if work.bubble else (Q_(T, "K"), Q_(P, "Pa"), z) for T, P, z in work.states
    ]
    call = work.model.bubble_pressure if work.bubble else work.model.flash
    return _each(call, arguments, lambda state: [phase.x for phase in state.phases])


def _tiled(work: Workload, times: int) -> tuple[Any, Any, Any]:
    T, P = np.tile([state[:2] for state in work.states], (times, 1)).T.copy()
    return T, P, work.states[0][2]


BATCH_REPEATS = 25


def ours_batch(work: Workload, threads: int = 1) -> Runner:
    T, P, z = _tiled(work, BATCH_REPEATS)
    return (
        lambda: work.model.flash_many(Q_(T, "K"), Q_(P, "Pa"), z, threads),
        lambda batch: [x[:count] for x, count in zip(batch.x, batch.count, strict=True)],
    )


def ours_batch_two_threads(work: Workload) -> Runner:
    return ours_batch(work, 2)


def thermopack(work: Workload) -> Runner:
    eos = thermopack_model(work.model)
    if work.bubble:
        return _each(
            lambda T, x: (x, eos.bubble_pressure(T, x)[1]),
            [(T, x) for T, _, x in work.states],
            list,
        )
    return _each(eos.two_phase_tpflash, work.states, lambda r: _two_phases(r.x, r.y, r.betaV, r.z))


def _vle(work: Workload) -> Any:
    import vle

    Tc, Pc, omega, _ = constants(work.model.mixture)
    return vle.System.from_arrays(
        tcs=Tc, pcs=Pc / 1e3, omegas=omega, eos="PR", kij=work.model.kij.tolist()
    )


def vle_thermo(work: Workload) -> Runner:
    system, z = _vle(work), work.states[0][2].tolist()
    if work.bubble:
        return _each(
            lambda x, T: (x, system.bubble_pressure(x, T).y),
            [(x.tolist(), T) for T, _, x in work.states],
            list,
        )
    arguments = [(T, P / 1e3, z) for T, P, _ in work.states]
    return _each(
        system.flash_pt, arguments, lambda r: _two_phases(r.x, r.y, r.beta * r.two_phase, z)
    )


def vle_thermo_batch(work: Workload) -> Runner:
    system, (T, P, z) = _vle(work), _tiled(work, BATCH_REPEATS)
    return (
        lambda: system.flash_pt_batch(T, P / 1e3, z, parallel=False),
        lambda r: [
            _two_phases(*own, z) for own in zip(r.x, r.y, r.beta * r.two_phase, strict=True)
        ],
    )


def feos(work: Workload) -> Runner:
    import si_units as si
    from feos import PhaseEquilibrium

    eos = feos_model(work.model)

    def flash(T: Any, P: Any, z: Any) -> Any:
        try:
            return PhaseEquilibrium.tp_flash(eos, T, P, z * si.MOL)
        except RuntimeError as error:  # how feos reports one stable phase
            if "No phase split" not in str(error):
                raise
            return z

    def decode(result: Any) -> list[Any]:
        return (
            [result]
            if isinstance(result, np.ndarray)
            else [result.liquid.molefracs, result.vapor.molefracs]
        )

    if work.bubble:
        return _each(
            PhaseEquilibrium.bubble_point,
            [(eos, T * si.KELVIN, x) for T, _, x in work.states],
            decode,
        )
    return _each(flash, [(T * si.KELVIN, P * si.PASCAL, z) for T, P, z in work.states], decode)


def yaeos(work: Workload) -> Runner:
    import yaeos as ya

    model, z = work.model, work.states[0][2]

    def decode(result: Any) -> list[Any]:
        return _two_phases(result["x"], result["y"], result["beta"], z)

    if isinstance(model, tk.NRTL):
        # It has no term in T, so each state gets a model of its own, made beforehand.
        taus = [tau_of(model, T) for T, _, _ in work.states]
        liquids = [ya.NRTL(tau, 0 * tau, model.alpha.copy()) for tau in taus]
        arguments = [(liquid, state[0]) for liquid, state in zip(liquids, work.states, strict=True)]
        return _each(lambda liquid, T: liquid.flash_t(z, T), arguments, decode)
    Tc, Pc, omega, _ = constants(work.model.mixture)
    eos = ya.PengRobinson76(Tc, Pc / 1e5, omega, ya.QMR(model.kij.copy(), 0 * model.kij))
    if work.bubble:
        return _each(
            eos.saturation_pressure, [(x, T) for T, _, x in work.states], lambda r: [r["x"], r["y"]]
        )
    return _each(eos.flash_pt, [(z, P / 1e5, T) for T, P, _ in work.states], decode)


def thermo(work: Workload) -> Runner:
    import thermo as th

    Tc, Pc, omega, mass = constants(work.model.mixture).tolist()
    package = th.ChemicalConstantsPackage(
        Tcs=Tc,
        Pcs=Pc,
        omegas=omega,
        MWs=[1e3 * m for m in mass],
        CASs=[own.cas for own in work.model.mixture],
    )
    heat = [th.HeatCapacityGas(poly_fit=(50, 1000, [30.0]))] * len(Tc)
    correlations = th.PropertyCorrelationsPackage(
        package, HeatCapacityGases=heat, skip_missing=True
    )
    own = {"Tcs": Tc, "Pcs": Pc, "omegas": omega, "kijs": work.model.kij.tolist()}
    gas, liquid = (
        kind(th.PRMIX, own, HeatCapacityGases=heat) for kind in (th.CEOSGas, th.CEOSLiquid)
    )
    if "water" in work.model.mixture.names:
        flasher = th.FlashVLN(package, correlations, liquids=[liquid, liquid], gas=gas)
    else:
        flasher = th.FlashVL(package, correlations, liquid=liquid, gas=gas)

    def flash(T: float, P: float | None, z: Any) -> Any:
        return flasher.flash(T=T, zs=z.tolist(), **({"P": P} if P else {"VF": 0}))

    return _each(flash, work.states, lambda state: [phase.zs for phase in state.phases])


def coolprop(work: Workload) -> Runner:
    from CoolProp import PT_INPUTS, QT_INPUTS

    state = coolprop_model(work.model)

    def flash(T: float, P: float | None, z: list[float]) -> list[Any]:
        state.set_mole_fractions(z)
        state.update(*((PT_INPUTS, P, T) if P else (QT_INPUTS, 0, T)))
        if P and not 0 < state.Q() < 1:
            return [z]
        return [state.mole_fractions_liquid(), state.mole_fractions_vapor()]

    return _each(flash, [(T, P, z.tolist()) for T, P, z in work.states], list)


def phasepy(work: Workload) -> Runner:
    """Liquid splits. As for yaeos, each state has a model of its own."""
    from phasepy import virialgamma
    from phasepy.equilibrium import lle, lle_init

    def split(model: Any, T: float, z: Any) -> Any:
        return lle(*lle_init(z, T, 1.01325, model), z, T, 1.01325, model)

    arguments = []
    for T, _, z in work.states:
        mixture = phasepy_mixture(work.model)
        mixture.NRTL(work.model.alpha.copy(), np.zeros((2, 2)), tau_of(work.model, T))
        arguments.append((virialgamma(mixture, "ideal_gas", "nrtl"), T, z))
    return _each(split, arguments, lambda found: _two_phases(*found, work.states[0][2]))
