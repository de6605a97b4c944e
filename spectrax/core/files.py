"""Writing a file or a Zarr store so that a failure leaves what was there."""

import contextlib
import os
import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from spectrax.core.checks import flag, shown

_UNFINISHED = ".spectrax-partial"
_ZARR_MARKERS = ("zarr.json", ".zgroup", ".zarray")
# One letter is a Windows drive. fsspec chains its protocols with "::", as in zip::a.zip.
_URL_START = re.compile(r"[A-Za-z][-+.\w]+(://|::)")


class PathTakenError(FileExistsError, ValueError):
    """An output path that holds something that we may not replace."""


class PathMissingError(FileNotFoundError, ValueError):
    """A path that leads nowhere."""


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str], overwrite: bool = False) -> Iterator[Path]:
    """Yield a free path beside `path`; what is written there becomes `path` if the block succeeds.

    The yielded path is hidden, and `check_finished` refuses it, in case the process is killed.
    """
    target = local_path(path).resolve()  # through a link, so that the link stays
    _check_target(target, flag("overwrite", overwrite))
    aside = _unfinished_name(target)
    try:
        yield aside
        _check_target(target, overwrite)  # a long write leaves time for the path to be taken
        _move(aside, target)
    finally:
        _remove(aside)


def is_url(name: str | os.PathLike[str]) -> bool:
    """Whether `name` starts with a protocol, and is not just a local file with an odd name."""
    return isinstance(name, str) and bool(_URL_START.match(name)) and not os.path.lexists(name)


def local_path(path: str | os.PathLike[str]) -> Path:
    """Return `path` as a Path with ~ expanded, and refuse URLs and other types."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be text or a Path; got {shown(path)}.")
    if is_url(path):
        raise ValueError(f"{path} is a URL. Give a local path, and copy the file there or back.")
    return Path(path).expanduser()


def check_finished(path: str | os.PathLike[str]) -> None:
    """Refuse what a killed save left behind."""
    if any(part.endswith(_UNFINISHED) for part in Path(path).parts):
        raise ValueError(f"{path} was left by a save that did not finish. Delete it; save again.")


def is_zarr_store(path: Path) -> bool:
    """Whether `path` is a folder with Zarr metadata at its top."""
    return any((path / marker).is_file() for marker in _ZARR_MARKERS)


def _check_target(target: Path, overwrite: bool) -> None:
    if not target.parent.is_dir():
        raise PathMissingError(f"There is no folder {target.parent} to save in. Create it first.")
    if not os.access(target.parent, os.W_OK):
        raise PermissionError(f"The folder {target.parent} is not writable. Choose another.")
    if not target.exists():
        return
    if not (target.is_file() or is_zarr_store(target) or _is_empty_folder(target)):
        kind = "a folder that is not a Zarr store" if target.is_dir() else "not a regular file"
        raise PathTakenError(
            f"{target} exists and is {kind}, which even overwrite=True never replaces. "
            "Choose another path."
        )
    if not overwrite:
        raise PathTakenError(f"{target} already exists. Pass overwrite=True, or another path.")


def _is_empty_folder(path: Path) -> bool:
    return path.is_dir() and not any(path.iterdir())


def _unfinished_name(target: Path) -> Path:
    return target.with_name(f".{target.name[:50]}.{os.urandom(4).hex()}{_UNFINISHED}")


def _move(aside: Path, target: Path) -> None:
    if aside.is_file():
        with aside.open("rb+") as file:
            os.fsync(file.fileno())  # some file systems report a full disk only now
    if target.exists() and target.is_dir() == aside.is_dir():
        shutil.copymode(target, aside)
    if not target.exists() or (target.is_file() and aside.is_file()):
        os.replace(aside, target)
    elif not _exchange(aside, target):
        _replace_in_two_steps(aside, target)


def _exchange(first: Path, second: Path) -> bool:
    """Swap two paths in one atomic step, which a plain rename cannot do for folders."""
    import ctypes

    here, swap = -100, 2  # AT_FDCWD; RENAME_EXCHANGE on Linux and RENAME_SWAP on macOS
    with contextlib.suppress(AttributeError, OSError):
        if sys.platform == "linux":
            return ctypes.CDLL(None).renameat2(here, bytes(first), here, bytes(second), swap) == 0
        if sys.platform == "darwin":
            return ctypes.CDLL(None).renamex_np(bytes(first), bytes(second), swap) == 0
    return False


def _replace_in_two_steps(aside: Path, target: Path) -> None:
    # Visible and readable: if we are killed between the renames, this is the user's data.
    previous = target.with_name(f"previous-{os.urandom(4).hex()}-{target.name}")
    try:
        os.rename(target, previous)
        os.rename(aside, target)
    finally:
        if previous.exists():
            os.rename(previous, aside if target.exists() else target)


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        with contextlib.suppress(OSError):
            path.unlink()
