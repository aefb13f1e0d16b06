"""Lost opportunity: a participant's best profit as a price taker, less that of its schedule.

Both sides count a budget's shadow price as a cost, so that a plant with little water is not taken
to lose what it could earn with more. Units' costs are those on the segments.
"""

from dataclasses import replace

import numpy as np

from uc_models.data.assets import FlexibleLoad, Renewable, Storage
from uc_models.data.errors import SolverError
from uc_models.data.problem import Problem, members_of, things_of
from uc_models.data.services import are_services
from uc_models.data.trajectories import has_trajectory
from uc_models.data.usage import co2_per_fuel
from uc_models.data.values import Flags, Floats
from uc_models.markets.accounts import Account
from uc_models.markets.market import Market
from uc_models.model.compiling import compile_fleet
from uc_models.model.features.pooled_reserves import response_limits
from uc_models.model.features.reserve_products import plant_shares
from uc_models.model.features.storage import add_storage
from uc_models.model.signals import Signal, signal_values
from uc_models.model.system import System
from uc_models.solvers.highs import solve_lp

DIRECTIONS = ("up", "down")
BISECTIONS = 30  # On the price of a start, for units with `max_starts`


def without_own_plan(problem: Problem) -> set[str]:
    """The plants whose best plan rests on rules or prices that are not taken into account here."""
    limited = {each.name for each in problem.fuels if np.min(each.supply) < np.inf}
    names = {
        unit.name
        for unit in problem.units
        if has_trajectory(unit) or unit.second_fuel or unit.cold_start_fuel or unit.fuel in limited
    }
    groups = [*problem.reserves] * are_services(problem.reserves, problem.reserve_offers)
    weighted = [x for x in problem.budgets if x.quantity != "energy"] * (
        problem.period_weight is not None
    )
    names.update(*(members_of(problem, each) for each in groups))
    names.update(*(members_of(problem, each) for each in weighted))
    return names.union(*(dict(each.weights) for each in problem.output_limits))


def units_lost_opportunity(market: Market, reserve_revenue: Floats) -> Floats:
    """By unit. `reserve_revenue` is each one's, over the horizon.

    The dynamic program takes one price for a unit's headroom, and no limit on its starts. Where
    response times or `max_starts` bind, it is run at several prices, and the best plan that keeps
    the rules counts. That plan can be had, so the loss is then at least this much.
    """
    from uc_models.lagrangian.subproblems import Subproblems  # Importing Numba takes a while.

    fleet, units = market.fleet, market.problem.units
    if not units:
        return np.zeros(0)
    energy, subproblems = _energy_prices(market), Subproblems(fleet)
    offers = {direction: _ReserveOffers(market, direction) for direction in DIRECTIONS}
    most_starts = np.array([np.inf if x.max_starts is None else x.max_starts for x in units])
    best = scheduled = _net_earnings(market, energy, market.on, market.above) + reserve_revenue
    for rank in range(max(each.steps for each in offers.values())):
        prices = energy.copy()
        for each in offers.values():
            each.add_to(prices, rank)
        fee, low, high = np.zeros(fleet.size), np.zeros(fleet.size), np.full(fleet.size, np.inf)
        for _ in range(BISECTIONS):
            prices[Signal.START] = -fee[:, None]
            plans = subproblems.solve(prices)
            profit = _net_earnings(market, energy, plans.on, plans.above)
            profit += sum(each.revenue(plans.on, plans.above) for each in offers.values())
            is_kept = (plans.on & ~fleet.was_on(plans.on)).sum(axis=1) <= most_starts
            best = np.where(is_kept, np.maximum(best, profit), best)
            low, high = np.where(is_kept, low, fee), np.where(is_kept, fee, high)
            if not high.any():
                break
            fee = np.where(np.isinf(high), low + np.abs(plans.value) + 1, (low + high) / 2)
    return best - scheduled


def _energy_prices(market: Market) -> Floats:
    """By signal, unit and period, what a unit earns apart from reserves."""
    prices, problem = np.zeros((len(Signal), *market.on.shape)), market.problem
    for row, (unit, content) in enumerate(zip(problem.units, co2_per_fuel(problem), strict=True)):
        energy, fuel, co2 = (market.budget_price(unit.name, x) for x in ("energy", "fuel", "co2"))
        per_mwh = energy + co2 * unit.co2_rate
        prices[Signal.POWER, row] = market.energy_price(unit.bus) - market.hours * per_mwh
        prices[Signal.FUEL, row] = -fuel - co2 * content
    for port in (each for each in things_of(problem, "ports") if each.unit):
        row = problem.unit_names.index(port.unit)
        prices[Signal.POWER, row] += market.energy_price(port.bus) * port.efficiency
    return prices


def _net_earnings(market: Market, prices: Floats, on: Flags, above: Floats) -> Floats:
    fleet = market.fleet
    earned = sum(
        prices[x] * signal_values(fleet, x, on, above) for x in (Signal.POWER, Signal.FUEL)
    )
    running = (earned - fleet.running_cost(on, above)).sum(axis=1)
    return running - fleet.switch_costs(on, np.arange(fleet.size))


class _ReserveOffers:
    """What units can sell in one direction: steps of a price and a most, the dearest first."""

    def __init__(self, market: Market, direction: str) -> None:
        self.market, self.direction = market, direction
        names, system, shape = market.problem.unit_names, System(market.fleet), market.on.shape
        prices = [np.broadcast_to(market.plain_reserve_price(direction), shape)]
        caps = [np.full(len(names), np.inf)]
        for product in (each for each in market.problem.reserves if each.direction == direction):
            serves = np.array([name in market.members[product.name] for name in names])
            prices.append(market.hours * market.prices.reserve[product.name] * serves[:, None])
            caps.append(response_limits(system, direction, product).min(axis=1))
        order = np.argsort(-np.array(prices), axis=0)
        self.prices = np.take_along_axis(np.array(prices), order, axis=0)
        self.caps = np.array(caps)[order, np.arange(len(names))[:, None]]
        self.steps = len(prices) if np.isfinite(self.caps).any() else 1

    def add_to(self, prices: Floats, rank: int) -> None:
        """Add the signal prices for headroom whose last MW goes to the step of this rank."""
        fleet, is_open = self.market.fleet, np.isinf(self.caps)
        margin = np.maximum(self.prices[min(rank, self.steps - 1)], (self.prices * is_open).max(0))
        rent = (np.maximum(self.prices - margin, 0) * np.where(is_open, 0, self.caps)).sum(axis=0)
        prices[Signal.ON] += rent
        if self.direction == "up":
            prices[Signal.AVAILABLE] += margin
            prices[Signal.POWER] -= margin
        else:
            prices[Signal.POWER] += margin
            prices[Signal.ON] -= margin * (fleet.p_min[:, None] + fleet.floor)

    def revenue(self, on: Flags, above: Floats) -> Floats:
        """By unit, the most that the headroom of this plan can earn."""
        left, earned = self.market.spare(self.direction, on, above), np.zeros(len(on))
        for price, cap in zip(self.prices, self.caps, strict=True):
            sold = np.minimum(left, cap)
            left, earned = left - sold, earned + (np.maximum(price, 0) * sold).sum(axis=1)
        return earned


def lost_opportunity(market: Market, account: Account, profit: float) -> float:
    """That of a renewable, a store or a flexible load, which makes this profit as scheduled."""
    item = account.item
    if isinstance(item, Renewable):
        budgets = market.budget_price(item.name, "energy")
        return _renewable_profit(market, item) - profit + float(budgets @ account.net_mwh)
    best = _store_profit(market, item) if isinstance(item, Storage) else _load_profit(market, item)
    return best - profit


def _renewable_profit(market: Market, plant: Renewable) -> float:
    """Its profit is linear in its output, and so highest at one of its two limits."""
    cost = market.hours * (plant.cost + market.budget_price(plant.name, "energy"))
    margin, span = market.energy_price(plant.bus) - cost, plant.maximum - plant.minimum
    up, down = (
        np.max([0 * span, *(price for _, price in market.products(plant.name, direction))], axis=0)
        for direction in DIRECTIONS
    )
    return float(margin @ plant.minimum + np.maximum(margin + down, up) @ span)


def _load_profit(market: Market, load: FlexibleLoad) -> float:
    """A load that needs a unit on takes that unit's commitment as given."""
    margin, most = market.hours * load.value - market.energy_price(load.bus), load.maximum
    if load.while_on is not None:
        most = most * market.on[market.problem.unit_names.index(load.while_on)]
    return float(np.maximum(margin * most, margin * load.minimum).sum())


def _store_profit(market: Market, store: Storage) -> float:
    """From the store's own LP, in which its direction is relaxed as in convex hull prices."""
    problem, demand = market.problem, np.zeros(market.problem.periods)
    alone = Problem(
        [],
        demand,
        storage=[replace(store, bus=None)],
        period_hours=problem.period_hours,
        period_weight=problem.period_weight,
    )
    system = System(compile_fleet(alone))
    add_storage(system)
    system.program.pay(system.plants[store.name].output * -market.energy_price(store.bus))
    for direction in DIRECTIONS:
        offers = market.products(store.name, direction)
        shares = plant_shares(system, direction, [product for product, _ in offers])
        for (_, price), holders in zip(offers, shares, strict=True):
            for _, share in holders:
                system.program.pay(share * -price)
    if (best := solve_lp(system.program.matrix().relaxed())) is None:
        raise SolverError(f"HiGHS could not solve the own plan of the store {store.name!r}")
    return -best.objective
