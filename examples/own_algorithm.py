"""A new market algorithm. Try: fairwitness fuzz examples/own_algorithm.py:trade_only"""

from fairwitness import Algorithm, Choose, Halt, Market, Rules, Step, Transfer


def step(market: Market, rules: Rules, choose: Choose) -> Step:
    """Take a best buy from someone you envy, for as long as anyone can. Prices never change."""
    trades = [
        Transfer(giver, taker, good)
        for taker in market.agents
        for giver in market.neighbours(taker)
        if market.envies(taker, giver)
        for good in market.offers(giver, taker)
    ]
    return choose(trades) if trades else Halt()


trade_only = Algorithm("trade-only", step, fairness="wefx", symmetric=True)
