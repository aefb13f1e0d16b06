"""The choice between the two pricing rules."""

from uc_models.data.options import Options
from uc_models.dispatch.prices import Priced, marginal_prices
from uc_models.markets.convex_hull import convex_hull_prices
from uc_models.model.system import Solution, System


def prices_by_rule(system: System, solution: Solution, options: Options, seconds: float) -> Priced:
    """The prices of a solution by the options' rule, in about `seconds` at most."""
    if options.pricing == "convex-hull":
        return convex_hull_prices(system, solution, seconds, options.threads)
    return marginal_prices(system, solution, options, seconds)
