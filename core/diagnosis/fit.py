"""How well a problem fits, as the judge sees it, without a whole contest."""

from __future__ import annotations

import numpy as np

from ..network.equations import State
from ..solver.descent import descend
from ..solver.problem import Problem
from ..solver.screening import screen
from .cases import Case, solved
from .entrants.rows import of_rows
from .judge import TIE, ranked


def allowing_for_blunders(problem: Problem, start: State) -> Case:
    """The problem solved without its gross rows, and without its worst other one if that pays.

    Each row that is freed is a member of the case, and so has its price.
    """
    robust, gross_rows = screen(problem, start)
    importance = np.where(gross_rows, 0.0, 1.0)
    state, squares = descend(problem, robust, importance)
    sizes = (problem.linearise(state)[0] / problem.sigmas(state)) ** 2
    gross = np.flatnonzero(gross_rows).tolist()
    members = tuple((of_rows(problem, [row], 0.0), float(sizes[row])) for row in gross)
    case = Case(problem, importance, state, squares, members)
    if case.freedom < 2 or squares < case.freedom + TIE:
        return case
    worst = of_rows(problem, [int(np.argmax(sizes * importance))], 0.0)
    return ranked(filter(None, [case, solved(case, worst, state, afresh=False)]))[0]
