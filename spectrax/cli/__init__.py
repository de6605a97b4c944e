"""The ``spectrax`` command. Private, apart from its commands and flags."""

import functools
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from spectrax.cli.parser import build_parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Errors and warnings are one line each."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may hold what the console lacks
        sys.stdout.reconfigure(errors="backslashreplace")
    options = vars(build_parser().parse_args(argv))
    command = options.pop("command")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = functools.partial(_show_once, set())
            command(**options)
            sys.stdout.flush()
    except KeyboardInterrupt:
        _complain("interrupted")
        return 130
    except BrokenPipeError:  # as under `| head`; Python would report it again on exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, TypeError, OSError, ImportError) as error:
        _complain(f"error: {_with_flags(str(error))}")
        return 1
    except Exception as error:
        _complain(f"error: {type(error).__name__}: {error}")
        return 1
    return 0


def _with_flags(message: str) -> str:
    return re.sub(r"\b(overwrite|preprocessed)=True", r"--\1", message)


def _show_once(seen: set[str], message: Any, *where: Any, **keywords: Any) -> None:
    """Each file of a folder may give the same warning."""
    if str(message) not in seen:
        seen.add(str(message))
        _complain(f"warning: {message}")


def _complain(message: str) -> None:
    print("spectrax:", *message.split(), file=sys.stderr)
