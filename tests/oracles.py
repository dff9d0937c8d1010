"""Second opinions, straight from the definitions and far too slow for the product."""

from itertools import product

import numpy as np
from scipy.optimize import linprog


def is_fair(instance, bundles, fairness):
    values, weights = instance.values(), instance.weights
    return all(
        sum(values[i][e] for e in bundles[i]) / weights[i]
        >= sum(values[i if fairness == "wefx" else j][e] for e in bundles[j] if e != dropped)
        / weights[j]
        for i, j in product(range(len(bundles)), repeat=2)
        for dropped in bundles[j]
    )


def is_equilibrium(instance, bundles, prices):
    return all(
        row[held] / prices[held] >= value / price
        for row, bundle in zip(instance.values(), bundles, strict=True)
        for held in bundle
        for value, price in zip(row, prices, strict=True)
    )


def is_fpo(instance, bundles):
    """No fractional allocation has more welfare while leaving everyone as well off."""
    n, m = len(instance.agents), len(instance.goods)
    if not m:
        return True
    values = np.array(instance.values(), dtype=float)
    own = np.array([values[i, bundle].sum() for i, bundle in enumerate(bundles)])
    each_agent = np.kron(np.eye(n), np.ones(m)) * values.ravel()
    best = linprog(-values.ravel(), -each_agent, -own, np.tile(np.eye(m), n), np.ones(m))
    return -best.fun <= own.sum() + 1e-5
