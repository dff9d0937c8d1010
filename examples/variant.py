"""A variant of one rule. Try: fairwitness fuzz examples/variant.py:impatient"""

from fairwitness import Market, wefx


def stop_within_2k(market: Market, least: int, big: int) -> bool:
    """The paper stops within a factor of k. Would 2k do?"""
    return 2 * market.k * market.spending(least) >= market.hat(big)


impatient = wefx.variant("impatient", stop=stop_within_2k, symmetric=True)
