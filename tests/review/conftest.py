import contextlib
import re
import shutil
import threading

import pytest

from iso9806.plugin.registry import load_registry
from iso9806.review.actions import Actions
from iso9806.review.server import ReviewServer
from iso9806.review.workbench import Workbench
from support import FIXTURES


@pytest.fixture
def copied(tmp_path):
    """From a fixture's name to the test.toml of a copy."""
    return lambda name: shutil.copytree(FIXTURES / name, tmp_path / name) / "test.toml"


@pytest.fixture
def sound(copied):
    return copied("flat-plate")


@pytest.fixture
def shaded(sound):
    """The simulated flat plate; its pyranometer loses half the beam from 10:00:00 to 10:29:50."""
    log = sound.with_name("day-1.csv")
    rows = [line.split(",") for line in log.read_text().splitlines()]
    for row in rows:
        if re.search(" 10:[012]", row[0]):
            row[5] = f"{(float(row[5]) + float(row[6])) / 2:.1f}"
    log.write_text("".join(",".join(row) + "\n" for row in rows))
    return sound


@pytest.fixture
def workbench(monkeypatch):
    monkeypatch.setattr("iso9806.review.workbench._REST", 0)
    return lambda path: Workbench(path, path.with_name("out"), load_registry())


@pytest.fixture
def serve():
    """Starts a server for a test.toml on 127.0.0.1, and stops it after the test."""
    with contextlib.ExitStack() as stack:

        def start(path):
            server = stack.enter_context(ReviewServer())
            server.actions.set_result(Actions(path, path.with_name("out"), load_registry()))
            threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
            stack.callback(server.shutdown)
            return server

        yield start
