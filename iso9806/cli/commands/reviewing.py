"""`review`."""

import contextlib
import threading
from pathlib import Path
from typing import Annotated

import typer

from iso9806.cli.console import say
from iso9806.cli.options import PluginFiles, TestFile, load_plugins, option
from iso9806.errors import InputError


def review(
    test: TestFile,
    port: Annotated[int, option("--port N", "The port; 0 takes a free one.", min=0, max=65535)] = 0,
    no_browser: Annotated[bool, option("--no-browser", "Only print the address.")] = False,
    out: Annotated[
        Path | None,
        option("--out DIR", "Folder for the report. Default: test-report, beside test.toml."),
    ] = None,
    plugin: PluginFiles = None,
) -> None:
    """Look at the data in the browser; exclude, refit and save."""
    import webbrowser

    from iso9806.review.server import ReviewServer

    path = test / "test.toml" if test.is_dir() else test
    if not path.is_file():
        raise InputError(str(path), "there is no such file", "Check the path.")
    with ReviewServer(port) as server, contextlib.suppress(KeyboardInterrupt):
        serving = threading.Thread(target=server.serve_forever, daemon=True)
        serving.start()
        try:
            typer.echo(server.address)
            say("Open this address in a browser on this computer. Ctrl-C ends the review.")
            if not no_browser:
                threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
            # The numerical libraries load while the browser starts.
            from iso9806.review.actions import Actions

            folder = out or path.with_name(f"{path.stem}-report")
            server.actions.set_result(Actions(path, folder, load_plugins(plugin)))
            while serving.is_alive():
                serving.join(0.5)  # On Windows, Ctrl-C does not end a wait without a limit.
        finally:
            server.shutdown()
            if server.actions.done():
                server.actions.result().close()
