"""The command line. Each command imports what it needs, so that `--help` is instant."""

import atexit
import gc
import os
import sys
from typing import Annotated, TextIO

import typer

from leoplace.cli import files, inspecting, latency, studies
from leoplace.errors import LESS_MEMORY, InputError, WriteError, on_command_line
from leoplace.feedback import printable
from leoplace.version import __version__

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

for _command in (
    *(studies.run, studies.compare, studies.sweep, studies.sites, studies.paper, latency.latency, studies.topology),
    *(files.init, inspecting.inspect, files.fetch, files.audit, files.show, files.report, files.export),
):
    app.command(cls=latency.TakingPairs if _command is latency.latency else None)(_command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"leoplace {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Place service chains on moving LEO constellations. Start with: leoplace run"""


def main() -> None:
    gc.set_threshold(100_000)  # the imports make many objects and no garbage; this saves a fifth of a short run
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a site's name must not fail a finished run on an ASCII terminal
            stream.reconfigure(errors="replace")
    try:
        _run_command()
    except (InputError, OSError) as error:
        _refuse(str(error))
    except MemoryError:
        _refuse(f"Out of memory. {LESS_MEMORY}")
    except UnicodeEncodeError as error:  # results record their inputs' paths, which can be any bytes
        text = error.object[max(error.start - 40, 0) : error.end + 20]
        _refuse(f"{text!r} can't be written as {error.encoding}. Rename that file or folder.")


def _run_command() -> None:
    try:
        with on_command_line():
            app(prog_name="leoplace")
    finally:
        _flush_output()


def _flush_output() -> None:
    """Output that is sent to a full disk fails here, and not as Python exits, with a traceback."""
    try:
        if sys.stdout is not None:
            sys.stdout.flush()
    except OSError as error:
        _discard(sys.stdout)
        if not isinstance(error, BrokenPipeError):
            raise WriteError(f"Standard output could not be written ({error.strerror}).") from None


def _discard(stream: TextIO) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _refuse(message: str) -> None:
    try:
        print(f"Error: {printable(message)}", file=sys.stderr, flush=True)
    except OSError:  # the log is on the full disk too, so the exit code alone must tell
        _discard(sys.stderr)
    sys.exit(2)
