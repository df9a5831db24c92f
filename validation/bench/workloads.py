"""The states and data that every library is timed on."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import thermokit as tk
from thermokit import Q_
from validation.paper.liquids import BUTANOL


@dataclass(frozen=True)
class Workload:
    """`states` holds (T, P, z) in SI units. For a bubble point, P is None."""

    model: Any
    states: list[tuple[float, Any, Any]]

    @property
    def bubble(self) -> bool:
        return self.states[0][1] is None


def _grid(
    model: Any, z: Any, T: tuple[float, float], P: tuple[float, float], size: int = 20
) -> Workload:
    temperatures, pressures = np.linspace(*T, size).tolist(), np.linspace(*P, size).tolist()
    return Workload(model, [(t, p, np.array(z)) for t in temperatures for p in pressures])


def sour_gas() -> Any:
    kij = {("methane", "CO2"): 0.0975, ("methane", "H2S"): 0.1006, ("CO2", "H2S"): 0.0996}
    return tk.PengRobinson(["methane", "CO2", "H2S"], kij=kij)


def ternary() -> Workload:
    return _grid(sour_gas(), [0.5, 0.1, 0.4], (220, 330), (1e6, 1e7))


def natural_gas() -> Workload:
    feed = {
        "methane": 0.80,
        "ethane": 0.07,
        "propane": 0.04,
        "isobutane": 0.008,
        "butane": 0.012,
        "isopentane": 0.005,
        "pentane": 0.005,
        "hexane": 0.005,
        "nitrogen": 0.03,
        "CO2": 0.025,
    }
    return _grid(tk.PengRobinson(list(feed)), list(feed.values()), (180, 300), (1e6, 1e7))


def bubble_points() -> Workload:
    x = np.linspace(0.01, 0.4765, 100)  # the critical point is at 0.4775
    return Workload(
        sour_gas(), [(270.0, None, np.array([k, 0.2 * (1 - k), 0.8 * (1 - k)])) for k in x]
    )


def liquid_splits() -> Workload:
    return Workload(
        BUTANOL,
        [(T, 101325.0, np.array([0.15, 0.85])) for T in np.linspace(273.15, 393.15, 50).tolist()],
    )


def saft_alkanes() -> Workload:
    return _grid(tk.PCSAFT(["methane", "butane"]), [0.5, 0.5], (250, 350), (1e6, 9e6), 10)


def saft_associating() -> Workload:
    return _grid(
        tk.PCSAFT(["methanol", "cyclohexane"], kij=0.051), [0.4, 0.6], (290, 345), (5e4, 1.5e5), 10
    )


def three_phases() -> Workload:
    kij = {("water", "methane"): 0.5, ("water", "decane"): 0.5}
    return _grid(
        tk.PengRobinson(["water", "methane", "decane"], kij=kij),
        [0.3, 0.4, 0.3],
        (300, 380),
        (1e6, 5e6),
        3,
    )


def noisy_tie_lines(count: int = 60) -> tk.Dataset:
    """Synthetic methane / CO2 on three isotherms, from kij = 0.1 with 0.5 % noise in P."""
    model, rng, rows = tk.PengRobinson(["methane", "CO2"], kij=0.1), np.random.default_rng(0), []
    for k, x in enumerate(np.linspace(0.01, 0.25, count)):
        point = model.bubble_pressure(Q_(230 + 15 * (k % 3), "K"), [x, 1 - x])
        y = point.phases[1].x[0] + rng.normal(0, 0.002)
        rows.append(
            tk.TieLine(point.T, point.P * rng.normal(1, 0.005), [[x, 1 - x], [y, 1 - y]], "VLE")
        )
    return tk.Dataset(model.mixture, rows, source="synthetic")
