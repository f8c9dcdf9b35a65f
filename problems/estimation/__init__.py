"""Sparse nonlinear least squares over batches of factors. It knows nothing of what is measured.

A point seen directly by two instruments, one twice as noisy as the other:

>>> import numpy as np
>>> from problems.estimation.factors import Prior
>>> from problems.estimation.factor_graph import FactorGraph
>>> from problems.estimation.information import Information
>>> from problems.estimation.marginals import marginal_covariances
>>> from problems.estimation.solver import LevenbergMarquardt
>>> from problems.estimation.variables import Variables
>>> seen = Prior("point", np.array([0, 0]), mean=np.array([[0.0], [5.0]]), sigma=np.array([[1.0], [2.0]]))
>>> start = FactorGraph([Variables("point", (1, 1))], [seen]).at({"point": np.zeros((1, 1))})
>>> solution = LevenbergMarquardt().solve(start)
>>> solution.converged, solution.values["point"].round(6)
(True, array([[1.]]))
>>> marginal_covariances(Information(solution.linearization))["point"]
array([[[0.8]]])
"""
