"""The prices that each participant meets, and the reserve for which it is paid."""

import numpy as np

from uc_models.data.problem import Problem, hours_of, members_of
from uc_models.data.provisions import Reserve
from uc_models.data.result import Prices
from uc_models.data.schedule import Schedule, by_row
from uc_models.data.usage import budget_uses, port_power, upward_reserve_needed
from uc_models.data.values import Floats
from uc_models.model.compiling import compile_fleet
from uc_models.model.envelope import available


class Market:
    """A schedule with its prices. All prices here are for one MW over one period."""

    def __init__(self, problem: Problem, schedule: Schedule, prices: Prices, segments: int) -> None:
        self.problem, self.schedule, self.prices = problem, schedule, prices
        self.hours, self.fleet = hours_of(problem), compile_fleet(problem, segments)
        self.members = {each.name: members_of(problem, each) for each in problem.reserves}
        self.port_power = port_power(problem, schedule)
        self.on = schedule.commitment == 1
        self.above = np.maximum(self.fleet.above(schedule), 0) * self.on
        self._budget_prices = self._signed_budget_prices()

    def energy_price(self, bus: str | None) -> Floats:
        """The LMP at this bus, or the system's price where there is no network."""
        return self.hours * self.prices.bus.get(bus or "", self.prices.energy)

    def port_revenue(self, kind: str, name: str) -> Floats:
        """By period, what the ports of this "unit" or "link" earn at their buses."""
        own = (x for x in self.port_power if getattr(x[0], kind, None) == name)
        return sum((self.energy_price(x.bus) * mw for x, mw in own), np.zeros(self.problem.periods))

    def plain_reserve_price(self, direction: str) -> Floats:
        """The price of the paper's reserve, which any unit may hold."""
        return self.hours * getattr(self.prices, f"reserve_{direction}")

    def products(self, name: str, direction: str) -> list[tuple[Reserve, Floats]]:
        """The reserve products in this direction that a plant may hold, with their prices."""
        return [
            (each, self.hours * self.prices.reserve[each.name])
            for each in self.problem.reserves
            if each.direction == direction and name in self.members[each.name]
        ]

    def budget_price(self, name: str, quantity: str) -> Floats:
        """By period, the shadow price of one MWh, unit of fuel or tonne in a plant's budgets."""
        own = (
            price for of, names, price in self._budget_prices if of == quantity and name in names
        )
        return sum(own, np.zeros(self.problem.periods))

    def spare(self, direction: str, on: np.ndarray, above: Floats) -> Floats:
        """By unit and period, the MW by which output could move in this direction."""
        fleet = self.fleet
        room = available(fleet, on, above) - above if direction == "up" else above - fleet.floor
        return np.maximum(room, 0) * on

    def reserve_revenue(self) -> dict[str, Floats]:
        """By plant and period, what it is paid for reserves.

        Units share the paper's reserves by the headroom that the products leave them, so that no
        more is bought than was asked for.
        """
        problem, names = self.problem, self.problem.unit_names
        none = np.zeros(problem.periods)
        paid: dict[str, Floats] = {}
        for direction in ("up", "down"):
            left = self.spare(direction, self.on, self.above)
            for product in (each for each in problem.reserves if each.direction == direction):
                # A requirement that is `part_of` a product pays its members on top.
                shares = self.schedule.reserve_held.get(product.part_of or product.name, {})
                held = {x: mw for x, mw in shares.items() if x in self.members[product.name]}
                left = left - by_row(self.schedule, {} if product.part_of else held)
                price = self.hours * self.prices.reserve[product.name]
                paid |= {name: paid.get(name, none) + price * mw for name, mw in held.items()}
            left = np.maximum(left, 0)
            is_up = direction == "up"
            asked = upward_reserve_needed(problem, self.schedule) if is_up else problem.reserve_down
            share = np.minimum(asked / np.maximum(left.sum(axis=0), 1e-12), 1)
            for name, money in zip(
                names, left * share * self.plain_reserve_price(direction), strict=True
            ):
                paid[name] = paid.get(name, none) + money
        return paid

    def _signed_budget_prices(self) -> list[tuple[str, set[str], Floats]]:
        """A budget that is held at its least pays its members, and one at its most charges them."""
        found, problem = [], self.problem
        for budget, used in zip(problem.budgets, budget_uses(problem, self.schedule), strict=True):
            to_most = np.inf if budget.most is None else budget.most - used
            to_least = np.inf if budget.least is None else used - budget.least
            price = self.prices.budget.get(budget.name, np.zeros(problem.periods))
            signed = price if to_most <= to_least else -price
            found.append((budget.quantity, members_of(problem, budget), signed))
        return found
