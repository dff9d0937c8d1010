"""A fairpyx algorithm as a fuzz target. It needs `pip install fairpyx`.

Round robin knows no weights. With equal ones it is EF1, and is not EFX:

    fairwitness fuzz examples/fairpyx_target.py:round_robin --weights equal --require wef1
    fairwitness fuzz examples/fairpyx_target.py:round_robin --weights equal --require wefx
"""

from collections.abc import Callable
from fractions import Fraction

import fairpyx


def as_target(algorithm: Callable[..., None]) -> Callable[..., list[list[int]]]:
    """Turn any fairpyx algorithm into a function from values and weights to bundles."""

    def divide(valuations: list[list[Fraction]], weights: list[Fraction]) -> list[list[int]]:
        if not valuations[0]:  # fairpyx refuses an instance with no goods.
            return [[] for _ in weights]
        # fairpyx wants int or float. Scaling keeps the values exact and changes no preference.
        scale = max(value.denominator for row in valuations for value in row)
        instance = fairpyx.Instance(
            valuations={
                agent: {good: int(value * scale) for good, value in enumerate(row)}
                for agent, row in enumerate(valuations)
            }
        )
        allocation = fairpyx.divide(algorithm, instance=instance)
        return [allocation[agent] for agent in range(len(weights))]

    return divide


round_robin = as_target(fairpyx.algorithms.round_robin)
