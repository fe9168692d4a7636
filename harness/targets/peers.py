"""How each built-in target calls its library.

A finding prints the source of one of these functions as its reproduction, so each function stands
alone and does its own imports. NotImplementedError marks input that the library's documentation
rules out.
"""

from typing import Any


def scipy(cost: Any, maximize: Any = False) -> Any:
    from scipy.optimize import linear_sum_assignment

    return linear_sum_assignment(cost, maximize)


def scipy_sparse(cost: Any, maximize: Any = False) -> Any:
    import numpy as np
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    if (cost == 0).any():
        raise NotImplementedError("edge weights must be non-zero")
    graph = csr_array(np.where(np.isinf(cost), 0, cost))
    return min_weight_full_bipartite_matching(graph, maximize)


def lap(cost: Any, cost_limit: Any = float("inf")) -> Any:
    import lap

    return lap.lapjv(cost, extend_cost=cost.shape[0] != cost.shape[1], cost_limit=cost_limit)


def lapmod(cost: Any) -> Any:
    import lap
    import numpy as np

    rows, columns = np.nonzero(cost != np.inf)
    if cost.shape[0] != cost.shape[1]:
        raise NotImplementedError("only square matrices")
    starts = np.searchsorted(rows, range(len(cost) + 1))
    return lap.lapmod(len(cost), cost[rows, columns].astype(float), starts, columns)


def fastlap(cost: Any, maximize: Any = False) -> Any:
    import fastlap

    return fastlap.solve_lap(cost, maximize=maximize)


def fastlap_hungarian(cost: Any, maximize: Any = False) -> Any:
    import fastlap

    return fastlap.solve_lap(cost, "hungarian", maximize=maximize)


def lapjv(cost: Any) -> Any:
    import lapjv

    return lapjv.lapjv(cost, force_doubles=True)


def munkres(cost: Any) -> Any:
    import munkres

    rows = [[munkres.DISALLOWED if x == float("inf") else x for x in row] for row in cost.tolist()]
    return munkres.Munkres().compute(rows)


def ortools(cost: Any) -> Any:
    from ortools.graph.python.linear_sum_assignment import SimpleLinearSumAssignment

    arcs = [
        (i, j, x)
        for i, row in enumerate(cost.tolist())
        for j, x in enumerate(row)
        if x != float("inf")
    ]
    if cost.shape[0] != cost.shape[1] or any(x != int(x) for _, _, x in arcs):
        raise NotImplementedError("only square matrices of integers")
    solver = SimpleLinearSumAssignment()
    for i, j, x in arcs:
        solver.add_arc_with_cost(i, j, int(x))
    status = solver.solve()
    if status == solver.POSSIBLE_OVERFLOW:
        raise NotImplementedError("possible overflow")
    if status == solver.INFEASIBLE or solver.num_nodes() < len(cost):  # it never saw the last nodes
        raise ValueError("infeasible")
    columns = [solver.right_mate(i) for i in range(len(cost))]
    return {"rows": range(len(cost)), "columns": columns, "objective": solver.optimal_cost()}


def pot(cost: Any) -> Any:
    import numpy as np
    import ot

    if cost.shape[0] != cost.shape[1] or cost.size == 0:
        raise NotImplementedError("only square matrices make an assignment problem")
    masses = np.ones(len(cost))
    return ot.emd(masses, masses, cost)


def pylapy(cost: Any) -> Any:
    import pylapy

    return pylapy.LapSolver("scipy").solve(cost)
