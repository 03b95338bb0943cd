"""The command line. Each command imports what it needs, so that `--help` is instant."""

import atexit
import gc
import sys
from typing import Annotated

import typer

from leoplace.cli import files, studies
from leoplace.errors import InputError
from leoplace.feedback import printable
from leoplace.version import __version__

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

for _command in (
    *(studies.run, studies.compare, studies.sweep, studies.sites, studies.paper, studies.topology),
    *(files.init, files.inspect, files.fetch, files.audit, files.report, files.export),
):
    app.command()(_command)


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
        app(prog_name="leoplace")
    except (InputError, OSError) as error:
        _refuse(str(error))
    except UnicodeEncodeError as error:  # results record their inputs' paths, which can be any bytes
        text = error.object[max(error.start - 40, 0) : error.end + 20]
        _refuse(f"{text!r} can't be written as {error.encoding}. Rename that file or folder.")


def _refuse(message: str) -> None:
    print(f"Error: {printable(message)}", file=sys.stderr)
    sys.exit(2)
