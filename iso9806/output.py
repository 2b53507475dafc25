"""Write a command's outputs whole or not at all."""

import contextlib
import errno
import os
import secrets
import shutil
import signal
import threading
import time
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path

from iso9806.errors import OutputError

_LOCK_WAIT = 10.0


def spreadsheet_text(text: str) -> bytes:
    """UTF-8, with the byte-order mark without which Excel on Windows garbles accents."""
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def write_outputs(
    folder: Path,
    files: Mapping[str, bytes | Iterable[bytes]],
    *,
    remove: Collection[str] = (),
    inputs: Collection[Path] = (),
) -> None:
    """Replace `files` in `folder` as one set, and delete the stale outputs named in `remove`.

    Everything is staged first, so a full disk leaves the earlier outputs as they were. Nothing in
    `inputs` is ever replaced. A long file may be given in blocks.
    """
    names = [*files, *(name for name in remove if name not in files)]
    protected = {path.resolve() for path in inputs}
    for name in names:
        if (folder / name).resolve() in protected:
            raise OutputError(
                str(folder / name), "this is an input", "Choose another output folder."
            )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Not mkdtemp: on Windows, files moved out of its folder stay closed to other users.
        stage = folder / f".iso9806-{secrets.token_hex(8)}"
        stage.mkdir()
        try:
            for number, content in enumerate(files.values()):
                with (stage / f"new-{number}").open("wb") as stream:
                    stream.writelines([content] if isinstance(content, bytes) else content)
                    stream.flush()
                    os.fsync(stream.fileno())
            with _uninterrupted(), _locked(folder):
                _swap(folder, stage, names)
        finally:
            shutil.rmtree(stage, ignore_errors=True)
    except OSError as error:
        remedy = (
            "Free some space, or choose another output folder."
            if error.errno == errno.ENOSPC
            else "Close the outputs in other programs, or choose a folder you can write to."
        )
        raise OutputError(str(folder), f"cannot be written ({error.strerror})", remedy) from None


def _swap(folder: Path, stage: Path, names: list[str]) -> None:
    """Move the old files aside and the new ones in; undo every move if one fails."""
    for name in names:
        if (folder / name).is_dir():
            raise IsADirectoryError(errno.EISDIR, f"{name} is a folder")
    moves = [(folder / name, stage / f"old-{number}") for number, name in enumerate(names)]
    moves += [(stage / f"new-{number}", folder / name) for number, name in enumerate(names)]
    done = []
    try:
        for source, target in [move for move in moves if move[0].exists()]:
            target.parent.mkdir(parents=True, exist_ok=True)
            source.replace(target)
            done.append((source, target))
    except OSError:
        for source, target in reversed(done):
            target.replace(source)
        raise


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Keep two runs from interleaving their files. A swap takes milliseconds, so a lock that
    outlasts the wait was left by a killed run and is taken over."""
    lock = folder / ".iso9806-lock"
    deadline = time.monotonic() + _LOCK_WAIT
    while time.monotonic() < deadline:
        with contextlib.suppress(FileExistsError):
            lock.touch(exist_ok=False)
            break
        time.sleep(0.02)
    try:
        yield
    finally:
        lock.unlink(missing_ok=True)


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C until the block is through."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    pressed: list[int] = []
    previous = signal.signal(signal.SIGINT, lambda number, frame: pressed.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
    if pressed:
        raise KeyboardInterrupt
