"""Any function from values and weights to bundles can be fuzzed.

This one is WEF1, and is neither WEFX nor fPO:

    fairwitness fuzz examples/plain_function.py:picking_sequence --require wef1
    fairwitness fuzz examples/plain_function.py:picking_sequence --require wefx
"""

from fractions import Fraction


def picking_sequence(valuations: list[list[Fraction]], weights: list[Fraction]) -> list[list[int]]:
    """Whoever has had the fewest turns for her weight takes her favourite of the goods left."""
    bundles = [[] for _ in weights]
    left = list(range(len(valuations[0])))
    while left:
        agent = min(range(len(weights)), key=lambda i: len(bundles[i]) / weights[i])
        good = max(left, key=lambda g: valuations[agent][g])
        left.remove(good)
        bundles[agent].append(good)
    return bundles
