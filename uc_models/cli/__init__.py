"""The command line. Exit status: 0 with a schedule, 1 with none or a violation, 2 for bad input."""

import errno
import gc
import io
import sys
from typing import Annotated

import typer

from uc_models.cli import files, simulate_command, solve_command, study_command
from uc_models.cli.terminal import complain, show_log, silence
from uc_models.data.errors import UCError
from uc_models.runtime.version import __version__

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
app.command("solve")(solve_command.solve)
app.command("simulate")(simulate_command.simulate)
app.command("check")(files.check)
app.command("export")(files.export)
app.command("study")(study_command.study)
app.command("convert")(files.convert)
app.command("cases")(files.cases)


@app.callback(invoke_without_command=True, context_settings={"help_option_names": ["-h", "--help"]})
def overview(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Unit commitment: decide which power plants run in which hour, at least cost."""
    if version or context.invoked_subcommand is None:
        print(f"uc-models {__version__}" if version else context.get_help())
        raise typer.Exit(0 if version else 2)


def _refusal(error: OSError) -> str:
    """The library names each file that it cannot write, so a full disk here is standard output."""
    if error.filename is None and error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
        return f"standard output cannot be written: {error.strerror}"
    return str(error)


def main() -> None:
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # It was closed before the command began.
            setattr(sys, name, io.StringIO())
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A name that the terminal cannot show
    show_log()
    try:
        status = app(prog_name="uc-models", standalone_mode=False)
        sys.stdout.flush()
    except UCError as error:
        status = complain(str(error))
    except typer.TyperException as error:
        status = complain(" ".join(error.format_message().split()))
    except MemoryError:
        status = complain("there is not enough memory; --window solves a long horizon in pieces")
    except (KeyboardInterrupt, typer.Abort):
        status = 130
    except OSError as error:
        # The reader of our output has gone, which Windows calls an invalid argument.
        gone = sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
        status = 1 if gone or isinstance(error, BrokenPipeError) else complain(_refusal(error))
    try:
        sys.stdout.flush()
    except OSError:  # It has been dealt with above, or follows another error.
        silence(sys.stdout)
    gc.freeze()  # Python would otherwise spend up to a second tidying models on its way out.
    sys.exit(status or 0)
