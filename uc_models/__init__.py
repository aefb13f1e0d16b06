"""Unit commitment on Pyomo: checked schedules and proven gaps.

Each name is imported when it is first used, so that `import uc_models` waits for nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from uc_models.runtime.version import __version__ as __version__

if TYPE_CHECKING:
    from uc_models.checking.checker import check
    from uc_models.checking.facts import Violation
    from uc_models.data.assets import FlexibleLoad, Renewable, Storage
    from uc_models.data.errors import InputError, SolverError, UCError
    from uc_models.data.network import Bus, Interface, Line, Link, Network, Port
    from uc_models.data.paper_cases import cases, lower_load
    from uc_models.data.problem import Problem
    from uc_models.data.provisions import Budget, Fuel, OutputLimit, Reserve, ReserveOffer
    from uc_models.data.result import (
        BindingLimit,
        Prices,
        Progress,
        Result,
        Stage,
        WarmStart,
        Window,
    )
    from uc_models.data.schedule import Schedule
    from uc_models.data.unit import Unit
    from uc_models.drivers.evaluating import to_result
    from uc_models.drivers.exporting import export
    from uc_models.drivers.solving import solve
    from uc_models.epl import run_epl
    from uc_models.io.loading import load, read_result, save
    from uc_models.io.peers.egret.reading import from_egret
    from uc_models.io.peers.pypsa.reading import from_pypsa
    from uc_models.io.peers.pypsa.writing import to_pypsa
    from uc_models.io.solutions.reading import read_solution
    from uc_models.markets.settlement import settlement, settlement_totals
    from uc_models.markets.statistics import statistics
    from uc_models.milp import build_model, paper_model
    from uc_models.report.network_plots import plot_network
    from uc_models.report.page import write_report
    from uc_models.report.price_plot import plot_prices
    from uc_models.report.reserve_plot import plot_reserves
    from uc_models.report.resource_plots import plot_emissions, plot_storage
    from uc_models.report.run_plots import plot_convergence, plot_performance_profile
    from uc_models.report.schedule_plots import plot_commitment, plot_dispatch
    from uc_models.simulation.results import Simulation, read_simulation
    from uc_models.simulation.running import simulate
    from uc_models.studies.running import study
    from uc_models.studies.tables import Study, read_study
    from uc_models.warmstart import fill_commitment, read_schedule, set_start

__all__ = [
    "BindingLimit",
    "Budget",
    "Bus",
    "FlexibleLoad",
    "Fuel",
    "InputError",
    "Interface",
    "Line",
    "Link",
    "Network",
    "OutputLimit",
    "Port",
    "Prices",
    "Problem",
    "Progress",
    "Renewable",
    "Reserve",
    "ReserveOffer",
    "Result",
    "Schedule",
    "Simulation",
    "SolverError",
    "Stage",
    "Storage",
    "Study",
    "UCError",
    "Unit",
    "Violation",
    "WarmStart",
    "Window",
    "build_model",
    "cases",
    "check",
    "export",
    "fill_commitment",
    "from_egret",
    "from_pypsa",
    "load",
    "lower_load",
    "paper_model",
    "plot_commitment",
    "plot_convergence",
    "plot_dispatch",
    "plot_emissions",
    "plot_network",
    "plot_performance_profile",
    "plot_prices",
    "plot_reserves",
    "plot_storage",
    "read_result",
    "read_schedule",
    "read_simulation",
    "read_solution",
    "read_study",
    "run_epl",
    "save",
    "set_start",
    "settlement",
    "settlement_totals",
    "simulate",
    "solve",
    "statistics",
    "study",
    "to_pypsa",
    "to_result",
    "write_report",
]

_HOMES = {
    "checking.checker": ("check",),
    "checking.facts": ("Violation",),
    "epl": ("run_epl",),
    "data.errors": ("InputError", "SolverError", "UCError"),
    "drivers.evaluating": ("to_result",),
    "markets.settlement": ("settlement", "settlement_totals"),
    "markets.statistics": ("statistics",),
    "drivers.exporting": ("export",),
    "io.solutions.reading": ("read_solution",),
    "io.loading": ("load", "read_result", "save"),
    "io.peers.egret.reading": ("from_egret",),
    "io.peers.pypsa.reading": ("from_pypsa",),
    "io.peers.pypsa.writing": ("to_pypsa",),
    "milp": ("build_model", "paper_model"),
    "data.paper_cases": ("cases", "lower_load"),
    "data.network": ("Bus", "Interface", "Line", "Link", "Network", "Port"),
    "data.problem": ("Problem",),
    "data.assets": ("FlexibleLoad", "Renewable", "Storage"),
    "data.provisions": ("Budget", "Fuel", "OutputLimit", "Reserve", "ReserveOffer"),
    "report.network_plots": ("plot_network",),
    "report.page": ("write_report",),
    "report.price_plot": ("plot_prices",),
    "report.reserve_plot": ("plot_reserves",),
    "report.resource_plots": ("plot_emissions", "plot_storage"),
    "report.run_plots": ("plot_convergence", "plot_performance_profile"),
    "report.schedule_plots": ("plot_commitment", "plot_dispatch"),
    "data.result": ("BindingLimit", "Prices", "Progress", "Result", "Stage", "WarmStart", "Window"),
    "data.schedule": ("Schedule",),
    "drivers.solving": ("solve",),
    "simulation.results": ("Simulation", "read_simulation"),
    "simulation.running": ("simulate",),
    "studies.running": ("study",),
    "studies.tables": ("Study", "read_study"),
    "data.unit": ("Unit",),
    "warmstart": ("fill_commitment", "read_schedule", "set_start"),
}

if not TYPE_CHECKING:  # So that type checkers still catch a misspelt name

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"uc_models.{module}"), name)
        raise AttributeError(f"module 'uc_models' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
