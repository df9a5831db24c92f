"""The paper's estimator: the tangent pass, defect detection, and the defect-aware refit."""

from thermokit.domain.arrays import Array
from thermokit.domain.errors import InputError
from thermokit.fitting import search
from thermokit.fitting.descent import Point, descend, polish
from thermokit.fitting.equilibrium_estimator import estimate_by_equilibria
from thermokit.fitting.solver import Outcome, Solver

NEGLIGIBLE = 1e-6  # a tangent error that counts as zero


def _polished(solver: Solver, p: Array) -> Point:
    """Least squares on the slopes, then the paper's objective, which has kinks."""
    p = descend(solver.tangent.residuals, solver.space, p, step=solver.tangent_step).p
    return polish(solver.tangent.objective, solver.space, p, 400 * len(p))


def estimate_by_tangents(solver: Solver) -> Outcome:
    tangent, refits = solver.tangent, solver.settings.refits
    if not tangent.lines:
        raise InputError('objective="tangent" needs tie lines, and these rows have one phase each')
    candidates = solver.tangent_pass()
    good = [c for c in candidates if c.cost <= 100 * candidates[0].cost + NEGLIGIBLE][:6]
    ends = search.separate([_polished(solver, c.p) for c in good], solver.space)
    solver.progress("defect detection")
    clean = next((end for end in ends if not solver.five_terms.defective(end.p)), None)
    if ends and (clean is None or not solver.tolerable(clean, ends[0], NEGLIGIBLE)):
        for round_number in range(refits):
            p = solver.refit_five_terms(ends[0].p, round_number).p
            if not solver.five_terms.defective(p):
                found = Point(p, tangent.objective(p))
                clean = found if clean is None or found.cost < clean.cost else clean
                break
    if solver.rough and refits and (clean is None or clean.cost > NEGLIGIBLE):
        # At a kink the tangent error has a needle for a minimum. The equilibria lead to it.
        p = estimate_by_equilibria(solver).chosen.p
        found = Point(p, tangent.objective(p))
        if (clean is None or found.cost < clean.cost) and solver.checks.fault(p) is None:
            clean, ends = found, search.separate([found, *ends], solver.space)
    return solver.choose(ends, clean, NEGLIGIBLE)
