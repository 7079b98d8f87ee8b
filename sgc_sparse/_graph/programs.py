"""Integer programs on HiGHS, and how independent parts share a time limit."""

import math
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array
from sgc_sparse._base.errors import InputError
from sgc_sparse._graph.rows import Rows


class Program(NamedTuple):
    """Minimize ``cost @ x`` for x in [0, 1], whose first ``integers`` entries are 0 or 1."""

    cost: Array
    integers: int
    matrix: Rows
    coefficients: Array
    at_least: Array
    at_most: Array
    presolve: bool = True


def solve(program: Program, start: Array, seconds: float) -> tuple[Array, int]:
    """A solution no worse than the feasible ``start``, and a bound. The optimum must be whole."""
    import highspy

    size, start = len(program.cost), start.astype(float)
    solver = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 0.99}
    limits = {"time_limit": seconds, "presolve": "choose" if program.presolve else "off"}
    for name, value in {**options, **limits}.items():
        solver.setOptionValue(name, value)
    solver.passModel(
        *(size, program.matrix.size, len(program.coefficients)),
        *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0),
        *(program.cost.astype(float), np.zeros(size), np.ones(size)),
        *(program.at_least, program.at_most),
        *(program.matrix.start, program.matrix.items, program.coefficients),
        (np.arange(size) < program.integers).astype(np.int32),
    )
    solver.setSolution(size, np.arange(size, dtype=np.int32), start)
    # HiGHS fixes its thread count at first use, and then refuses any other, ours or the caller's.
    highspy.Highs.resetGlobalScheduler(True)
    status = solver.run()
    highspy.Highs.resetGlobalScheduler(True)
    if status == highspy.HighsStatus.kError:
        state = solver.modelStatusToString(solver.getModelStatus())
        raise InputError(f"the solver HiGHS failed, with the status {state!r}")
    info, best = solver.getInfo(), start
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        found = np.array(solver.getSolution().col_value)
        if program.cost @ found < program.cost @ start - 0.5:
            best = found
    cost = round(float(program.cost @ best))
    if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal:
        return best, cost
    bound = info.mip_dual_bound
    return best, min(cost, math.ceil(bound - 1e-4)) if math.isfinite(bound) else 0


def smallest_first(parts: Array, sizes: Array, deadline: float) -> Iterator[tuple[int, float]]:
    """Each part with the seconds it may take: half of what is left, or all of it for the last."""
    for done, part in enumerate(parts[np.argsort(sizes[parts], kind="stable")], 1):
        left = deadline - time.monotonic()
        if left <= 0:
            return
        yield int(part), left if done == len(parts) else left / 2
