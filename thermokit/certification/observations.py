"""Measured rows as a fit and a certificate use them, with an account of every change."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from thermokit._core.rows import TASKS, Rows
from thermokit._core.surface import System
from thermokit.domain.arrays import Array, spread
from thermokit.domain.dataset import Dataset
from thermokit.domain.errors import ComponentError, InputError
from thermokit.domain.measurements import Measurement
from thermokit.domain.mixture import Mixture
from thermokit.domain.units import ATMOSPHERE

# Which of liquid I, liquid II and the vapor each kind of row measures.
SLOTS = {
    "LLE": [0, 1], "VLE": [0, 2], "VLLE": [0, 1, 2], "bubble": [0], "dew": [2], "solubility": [0],
}  # fmt: skip
LIQUID_KINDS = ("LLE", "VLLE", "solubility")
VAPOR_KINDS = ("VLE", "VLLE", "bubble", "dew")


@dataclass(frozen=True)
class RowNote:
    """What was done with row `index`, counted from 0 through all the data sets in order."""

    index: int
    reason: str
    used: bool

    def __str__(self) -> str:
        return f"row {self.index}{'' if self.used else ' left out'}: {self.reason}"


@dataclass(frozen=True, eq=False)
class Observation:
    """One row over the model's mixture. `x` and `u_x` have a line for each slot; NaN if unused."""

    index: int
    row: Measurement
    x: Array
    u_x: Array
    detection: float  # the smallest fraction that its data set reports
    isobaric: bool = False

    @property
    def kind(self) -> str:
        return self.row.kind

    @property
    def T(self) -> float:
        return self.row._T

    @property
    def P(self) -> float:
        return self.row._P or ATMOSPHERE

    @cached_property
    def phases(self) -> Array:
        return self.x[SLOTS[self.kind]]

    @cached_property
    def present(self) -> Array:
        return np.asarray((self.x > 0).any(axis=0))

    def floored(self, floor: float) -> Array:
        """x with `floor` in place of each zero below detection."""
        if self.phases.all():
            return self.x
        x = np.where((self.x == 0) & self.present, floor, self.x)
        return np.asarray(x / x.sum(axis=1, keepdims=True))


def as_datasets(data: Any) -> tuple[Dataset, ...]:
    sets = tuple(data) if isinstance(data, list | tuple) else (data,)
    if not sets or not all(isinstance(dataset, Dataset) for dataset in sets):
        raise InputError(f"data = {data!r}: give a Dataset or a list of them; see Dataset.read")
    return sets


def rows_over(mixture: Mixture, dataset: Dataset) -> list[Measurement]:
    try:
        positions = [mixture.index(component) for component in dataset.mixture]
    except ComponentError as error:
        raise ComponentError(f"{dataset} does not suit the model. {error}") from None
    if positions == list(range(len(mixture))):
        return list(dataset.rows)
    return [row._over(mixture, positions) for row in dataset.rows]


def _why_unusable(row: Measurement) -> str | None:
    x = row.phases.tolist()
    if sum(map(any, zip(*x, strict=True))) < 2:
        return "a pure component says nothing about mixing"
    if any(math.dist(a, b) < 1e-9 for a, b in itertools.combinations(x, 2)):
        return "its phases are equal (an azeotrope or a critical point), so it has no tie line"
    return None


def _distinct_levels(values: Sequence[float], step: float) -> int:
    return int((np.diff(np.sort(values)) > step).sum()) + 1


def is_isobaric(rows: Sequence[Measurement]) -> bool:
    """Whether the set holds fewer pressures than temperatures."""
    boiling = [row for row in rows if row.kind in VAPOR_KINDS]
    pressures = _distinct_levels([math.log(row._P or 1.0) for row in boiling], 0.004)
    temperatures = _distinct_levels([row._T for row in boiling], 0.06)
    return 2 * pressures <= min(temperatures, len(boiling))


def series(rows: Sequence[Measurement], isobaric: bool) -> list[list[int]]:
    """The indices of the rows of each isobar or isotherm, in rising order."""
    levels = np.array([np.log(row._P or 1.0) / 0.01 if isobaric else row._T / 0.3 for row in rows])
    order = np.argsort(levels, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(levels[order]) > 1) + 1)
    return [group.tolist() for group in groups]


def thinned(observations: Sequence[Observation], most: int) -> list[Observation]:
    """Up to `most` rows of each kind and sub-mixture."""
    groups: dict[tuple[str, bytes], list[Observation]] = {}
    for o in observations:
        groups.setdefault((o.kind, o.present.tobytes()), []).append(o)
    return [o for rows in groups.values() for o in spread(rows, most)]


def _slotted(index: int, row: Measurement, detection: float) -> Iterator[Observation]:
    """Three or more liquids become a tie line from the first to each of the others."""
    count = len(row.phases)
    stated = np.zeros_like(row.phases) if row.u_x is None else row.u_x
    for taken in [[0, k] for k in range(1, count)] if row.kind == "LLE" else [list(range(count))]:
        x, u_x = np.full((2, 3, row.phases.shape[1]), np.nan)
        x[SLOTS[row.kind]], u_x[SLOTS[row.kind]] = row.phases[taken], stated[taken]
        yield Observation(index, row, x, u_x, detection)


def _orient(own: list[Observation], notes: list[RowNote]) -> list[Observation]:
    """Give each liquid the same label in every row."""
    lines = {k: o.x[0] - o.x[1] for k, o in enumerate(own) if o.kind in ("LLE", "VLLE")}
    if not lines:
        return own
    steps = np.array(list(lines.values()))
    sides = steps @ np.linalg.svd(steps, full_matrices=False)[2][0]
    usual = np.sign(np.sign(sides).sum()) or np.sign(sides[0])
    for k, side in zip(lines, sides, strict=True):
        if side * usual < 0 and len(own[k].row.phases) == len(SLOTS[own[k].kind]):
            own[k] = replace(own[k], x=own[k].x[[1, 0, 2]], u_x=own[k].u_x[[1, 0, 2]])
            notes.append(RowNote(own[k].index, "its two liquids were labelled the other way", True))
    return own


def observe(
    mixture: Mixture, datasets: Iterable[Dataset]
) -> tuple[list[Observation], tuple[RowNote, ...]]:
    observations: list[Observation] = []
    notes: list[RowNote] = []
    counter = itertools.count()
    for dataset in datasets:
        rows = rows_over(mixture, dataset)
        own: list[Observation] = []
        seen: dict[Measurement, int] = {}
        detection = min(1e-3, *(x for row in rows for x in row.phases.ravel().tolist() if x))
        for row, index in zip(rows, counter, strict=False):
            reason = f"it repeats row {seen[row]}" if row in seen else _why_unusable(row)
            seen.setdefault(row, index)
            if reason:
                notes.append(RowNote(index, reason, False))
                continue
            if not row.phases.all() and ((row.phases == 0) & (row.phases > 0).any(axis=0)).any():
                notes.append(RowNote(index, f"a zero is read as below {detection:g}", True))
            own += _slotted(index, row, detection)
        isobaric = is_isobaric([o.row for o in own])
        observations += [replace(o, isobaric=isobaric) for o in _orient(own, notes)]
    return observations, tuple(sorted(notes, key=lambda note: note.index))


def compile_rows(
    system: System, observations: Sequence[Observation], tasks: Sequence[str],
    find_T: Sequence[bool] | None = None, below_detection: bool = False,
) -> Rows:  # fmt: skip
    """The core's table. A zero is a mere trace, or with `below_detection` half the limit."""
    table = [
        [TASKS[task], bool(find_T and find_T[k]), o.row._P is None and not system.main.dense,
         o.T, o.P, *o.floored(0.5 * o.detection if below_detection else 1e-9).ravel().tolist()]
        for k, (o, task) in enumerate(zip(observations, tasks, strict=True))
    ]  # fmt: skip
    return Rows(system, np.array(table).reshape(len(table), 5 + 3 * system.n))


def natural_task(observation: Observation, system: System) -> str:
    """How the model's own tie line is found. A black box has no vapor to boil into."""
    return "bubble" if observation.kind == "VLE" and not system.main.rough else observation.kind
