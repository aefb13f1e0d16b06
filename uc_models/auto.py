"""The method `auto`: the stages in order. The run ends it the moment that the gap is proven.

Each choice rests on the problem's size or on progress, never on the clock, so that runs repeat.
"""

from uc_models.identical import identical_groups
from uc_models.run import Run
from uc_models.search.repair import FIRM, searched_schedules
from uc_models.starting import find_first_schedule, offer_all

SMALL = 500  # Unit-periods after merging, up to which the MILP is quicker than the decomposition
SMALL_IF_MERGED = 1500  # Merging also tightens the model, and the decomposition gains nothing.
LARGE = 20_000  # Unit-periods, from which prices guide the search better than it does alone
COARSENESS = 0.2


def choose_and_solve(run: Run) -> None:
    fleet = run.fleet
    if fleet.size * fleet.periods >= LARGE:
        find_first_schedule(run, search=())
    else:
        find_first_schedule(run, search=FIRM)
        search_locally(run)

    groups = identical_groups(fleet) if run.options.formulation == "tight" else None
    plants = len(groups) if groups else fleet.size
    if plants * fleet.periods > (SMALL_IF_MERGED if plants <= fleet.size / 2 else SMALL):
        from uc_models.decomposition.stages import decompose

        decompose(run)

    from uc_models.whole_milp import solve_whole

    if run.options.gap > 0:
        solve_whole(run, warm=True, groups=groups, coarseness=COARSENESS)
    solve_whole(run, warm=True, groups=groups)


def search_locally(run: Run) -> None:
    if run.best.schedule:
        on = run.best.schedule.commitment == 1
        offer_all(run, searched_schedules(run.fleet, on, (0.5, 0.1)), "local search")
