"""Solving integer programs with HiGHS, and sharing a time limit among independent ones."""

import math
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from threading import TIMEOUT_MAX
from typing import Any, NamedTuple

import numpy as np

from sgc_sparse._base.accelerate import Array, Floats
from sgc_sparse._base.errors import InputError
from sgc_sparse._base.progress import step
from sgc_sparse._graph.rows import Rows

_SHARE_OF_HIGHS = 0.9
"""Of a part's seconds. The rest is for it to notice that they are over."""


class Program(NamedTuple):
    """Minimize ``cost @ x`` for x in [0, 1], whose first ``integers`` entries are 0 or 1."""

    cost: Array
    integers: int
    matrix: Rows
    coefficients: Array
    at_least: Array
    at_most: Array
    presolve: bool = True


class _Attempt:
    """One run of HiGHS, and the best that it has found so far."""

    def __init__(self, program: Program, start: Array) -> None:
        self.program, self.best, self.bound = program, start.astype(float), -math.inf

    def run(self, seconds: float) -> None:
        import highspy

        solver, program, size = highspy.Highs(), self.program, len(self.best)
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
        solver.setSolution(size, np.arange(size, dtype=np.int32), self.best)
        start = self.best
        if seconds < math.inf:
            solver.cbMipImprovingSolution.subscribe(self._note)
        status = solver.run()
        highspy.Highs.resetGlobalScheduler(True)  # which is this thread's
        if status == highspy.HighsStatus.kError:
            state = solver.modelStatusToString(solver.getModelStatus())
            raise InputError(f"the solver HiGHS failed, with the status {state!r}")
        info = solver.getInfo()
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            self.best = self._better(start, solver.getSolution().col_value)
        is_optimal = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
        self.bound = self.cost(self.best) if is_optimal else info.mip_dual_bound

    def cost(self, solution: Floats) -> int:
        return round(float(self.program.cost @ solution))

    def _note(self, event: Any) -> None:
        self.best = self._better(self.best, event.data_out.mip_solution)
        self.bound = event.data_out.mip_dual_bound

    def _better(self, known: Floats, values: Any) -> Floats:
        found = np.array(values, float)
        return found if len(found) == len(known) and self.cost(found) < self.cost(known) else known


def solve(program: Program, start: Array, seconds: float) -> tuple[Array, int]:
    """A solution no worse than the feasible ``start``, and a bound. The optimum must be whole.

    HiGHS can go for many seconds without a look at its clock. So it runs on a thread of its own,
    which is left to end by itself if it is late. That also keeps it apart from a caller's HiGHS.
    """
    attempt, pool = _Attempt(program, start), ThreadPoolExecutor(1)
    running = pool.submit(attempt.run, _SHARE_OF_HIGHS * seconds)
    pool.shutdown(wait=False)
    with suppress(TimeoutError):
        running.result(seconds if seconds < TIMEOUT_MAX else None)
    best, bound = attempt.best, attempt.bound
    return best, min(attempt.cost(best), math.ceil(bound - 1e-4)) if math.isfinite(bound) else 0


def smallest_first(parts: Array, sizes: Array, deadline: float) -> Iterator[tuple[int, float]]:
    """Each part with the seconds it may take: half of what is left, or all of it for the last."""
    started = time.monotonic()
    seconds = deadline - started if deadline < math.inf else None  # else nobody can tell
    with step(f"solving {len(parts):,} independent parts", seconds, minor=True) as meter:
        meter.gauge = lambda: time.monotonic() - started
        for done, part in enumerate(parts[np.argsort(sizes[parts], kind="stable")], 1):
            left = deadline - time.monotonic()
            if left <= 0:
                return
            yield int(part), left if done == len(parts) else left / 2
