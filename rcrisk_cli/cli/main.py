"""The `rcrisk` command: its commands with an example of each, and how it ends."""

import gc
import io
import os
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from rcrisk_cli.cli.commands import cascades, queries, stages, starting, studies, trading
from rcrisk_cli.cli.stopping import Termination
from rcrisk_cli.cli.streams import tell, write
from rcrisk_cli.errors import RcriskError, TimeLimitError
from rcrisk_cli.version import __version__

_INTERRUPTED, _TERMINATED = 130, 143
_STOPS = {_INTERRUPTED: "Interrupted", _TERMINATED: "Terminated"}
_EXAMPLES: dict[Callable[..., None], str] = {
    starting.init: "--example polish",
    starting.inspect: "builtin:rts96 --branches",
    stages.run: "study.toml",
    stages.prepare: "study.toml",
    stages.search: "study.toml --budget 1e6",
    stages.montecarlo: "study.toml --method stratified --budget 1e6",
    queries.estimate: "--by size --format csv",
    queries.malignancies: "--k 2 --top 10",
    queries.sensitivity: "--top 10",
    queries.whatif: "--halve 96,23,169",
    trading.tradeoff: "--extra-cost 0.1,0.5,1",
    cascades.simulate: "--outages 96,169",
    cascades.supersets: "--sample 20000",
    studies.status: "--db results.db",
    studies.compare: "polish@1 polish@2",
    studies.report: "-o report.html --figures figures",
    studies.remove: "polish@1",
}

app = typer.Typer(
    name="rcrisk",
    help="How much risk of a cascading blackout a grid carries, where, and what would lower it.",
    epilog="\b\nExample:\n  rcrisk init --example polish\n  rcrisk run study.toml",
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for _command, _example in _EXAMPLES.items():
    app.command(
        short_help=(_command.__doc__ or "").partition("\n")[0],
        epilog=f"\b\nExample:\n  rcrisk {_command.__name__} {_example}",
    )(_command)


def _show_version(asked: bool) -> None:
    if asked:
        write(f"rcrisk {__version__}\n")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def run_command(arguments: list[str] | None = None) -> int:
    """Returns the exit status."""
    try:
        app(arguments, prog_name="rcrisk")
    except RcriskError as error:
        tell(f"Error: {error}" if error.exit_status <= 2 else str(error))
        return error.exit_status
    except MemoryError:
        tell(
            "Error: out of memory. What was stored is whole, and the same command goes on with it."
        )
        return 1
    except KeyboardInterrupt:
        return _INTERRUPTED
    except SystemExit as ending:
        return int(ending.code or 0)
    return 0


def main() -> None:
    # The matrices here are small, and the cores are ours to share out.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)  # imports make many objects and no garbage: a fifth of a query's time
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    termination = Termination()
    try:
        with termination:
            status = run_command()
    except BaseException:  # a library may turn the interrupt into an error of its own
        if not termination.was_asked:
            raise
    if termination.was_asked:
        status = _TERMINATED
    if stop := _STOPS.get(status):
        tell(f"{stop}. What was finished is stored, and the same command goes on from there.")
    gc.collect()  # SQLite puts off closing the database while an abandoned query is alive
    if stop or status == TimeLimitError.exit_status:
        write("")  # which flushes what a plug-in has printed
        os._exit(status)  # a worker thread cannot be stopped, and may be compiling or frozen
    gc.freeze()  # or Python would spend half a second taking the libraries apart
    sys.exit(status)
