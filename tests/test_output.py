import errno
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from iso9806 import OutputError
from iso9806.output import spreadsheet_text, write_outputs

OLD = {"a": b"old a", "b": b"old b", "stale": b"old"}
NEW = {"a": b"new a", "b": b"new b"}


def listing(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def folder(tmp_path):
    write_outputs(tmp_path, OLD)
    return tmp_path


def test_outputs_are_replaced_and_stale_ones_removed(folder):
    write_outputs(folder, NEW, remove=["stale", "a", "never written"])
    assert listing(folder) == NEW


def test_a_full_disk_leaves_the_earlier_outputs(folder, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OutputError, match="Free some space"):
        write_outputs(folder, NEW, remove=["stale"])
    assert listing(folder) == OLD


@pytest.mark.parametrize("failing", range(5))
def test_a_file_held_open_elsewhere_undoes_every_move(folder, monkeypatch, failing):
    replace, calls = Path.replace, iter(range(99))

    def sometimes(source, target):
        if next(calls) == failing:
            raise PermissionError(errno.EACCES, "in use")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", sometimes)
    with pytest.raises(OutputError, match="Close the outputs"):
        write_outputs(folder, NEW, remove=["stale"])
    assert listing(folder) == OLD


def test_ctrl_c_during_the_swap_lets_it_finish(folder, monkeypatch):
    replace = Path.replace

    def interrupted(source, target):
        signal.raise_signal(signal.SIGINT)
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_outputs(folder, NEW, remove=["stale"])
    assert listing(folder) == NEW


def test_runs_into_one_folder_never_mix_their_files(tmp_path):
    def write(number):
        write_outputs(tmp_path, dict.fromkeys("abcdefgh", bytes([number])))

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(write, range(8)))
    written = listing(tmp_path)
    assert (sorted(written), len(set(written.values()))) == (list("abcdefgh"), 1)


def test_an_input_is_never_replaced(folder):
    with pytest.raises(OutputError, match="this is an input"):
        write_outputs(folder, NEW, inputs=[folder / "b"])
    assert listing(folder) == OLD


def test_outputs_are_staged_with_the_rights_of_any_new_folder(tmp_path, monkeypatch):
    """Windows turns mode 0o700 into rights that the files keep when they are moved."""
    modes, mkdir = [], os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode: (modes.append(mode), mkdir(path, mode)))
    write_outputs(tmp_path / "out", OLD)
    assert set(modes) == {0o777}


def test_only_text_with_accents_gets_a_byte_order_mark():
    assert spreadsheet_text("Évora") == b"\xef\xbb\xbf\xc3\x89vora"
    assert spreadsheet_text("time") == b"time"


def test_a_file_in_blocks_is_written_whole_or_not_at_all(folder):
    def interrupted():
        yield b"new "
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_outputs(folder, {"a": b"new a", "b": interrupted()})
    assert listing(folder) == OLD
    write_outputs(folder, {"a": b"new a", "b": iter([b"new ", b"b"])}, remove=["stale"])
    assert listing(folder) == NEW
