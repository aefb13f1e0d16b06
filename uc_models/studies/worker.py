"""The child process that does one run of a study."""

from collections.abc import Callable

from uc_models.data.errors import UCError
from uc_models.data.options import as_recorded
from uc_models.drivers.solving import solve
from uc_models.io.results.document import result_to_document
from uc_models.runtime.child import serve
from uc_models.studies.plan import Task


def do(task: Task, reply: Callable[[object], None]) -> None:
    try:
        reply(result_to_document(solve(task.problem, **as_recorded(task.options), progress=reply)))
    except Exception as error:
        reply(str(error) if isinstance(error, UCError) else repr(error))


if __name__ == "__main__":
    serve(do)
