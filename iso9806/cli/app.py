"""The `iso9806` program: its commands, and the exit status for every way of failing."""

import io
import sys
import traceback
from collections.abc import Sequence
from typing import Annotated

import typer

from iso9806.cli.commands import (
    comparing,
    evaluating,
    extending,
    planning,
    preparing,
    reviewing,
    verifying,
)
from iso9806.cli.console import say
from iso9806.cli.options import option
from iso9806.errors import Iso9806Error, own_fault

_COULD_NOT_BE_DONE = 2
_INTERRUPTED = 130


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        say(f"iso9806 {version('iso9806')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, option("--version", "Print the version.", callback=_print_version, is_eager=True)
    ] = False,
    debug: Annotated[bool, option("--debug", "Show the traceback of an error.")] = False,
) -> None:
    """Evaluate thermal performance tests of solar collectors to ISO 9806.

    To try it, run `iso9806 simulate --out demo`. For your own logger files, start with `init`, then
    `check` and `evaluate`. `iso9806 COMMAND --help` explains a command.

    Exit status: 0 done and compliant; 1 done, but not compliant, not verified or not valid;
    2 could not be done.
    """


def build_app() -> typer.Typer:
    app = typer.Typer(
        name="iso9806",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"max_content_width": 100},
    )
    app.callback()(_options)
    for command in (
        preparing.init,
        evaluating.check,
        preparing.checklist,
        reviewing.review,
        evaluating.evaluate,
        evaluating.study,
        evaluating.render,
        verifying.sign,
        verifying.verify,
        comparing.compare,
        preparing.simulate,
        verifying.selftest,
        preparing.schema,
    ):
        app.command()(command)
    app.command("yield")(planning.annual_yield)
    app.command()(planning.export)
    app.add_typer(extending.plugins, name="plugins")
    return app


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    # --debug is accepted anywhere: users append it to the command that has just failed.
    debug = "--debug" in words
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        build_app()([word for word in words if word != "--debug"], prog_name="iso9806")
    except SystemExit as stop:
        return int(stop.code or 0)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except Exception as error:
        if debug:
            traceback.print_exc()
        unforeseen = f"{own_fault(error)}; run again with --debug and report the output."
        message = error if isinstance(error, Iso9806Error) else unforeseen
        say(f"Error: {message}", style="red", stderr=True)
        return _COULD_NOT_BE_DONE
    return 0
