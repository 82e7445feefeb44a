"""The command line: argument parsing and printing, nothing else."""

import gc
import os
import sys
from collections.abc import Sequence
from typing import Any

from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option, speaking_in_flags
from trajcoh.cli.arguments import parse

SUCCESS = 0
FAILURE = 1
# Shells report a program that Ctrl-C ended as 128 + SIGINT.
INTERRUPTED = 130
# Most of a short run is imports, whose objects the garbage collector need not search again and again.
ALLOCATIONS_BETWEEN_COLLECTIONS = 100_000
# For a terminal that lacks the signs of charts and units. Each takes one column, so that tables stay aligned.
STAND_INS = dict(zip("▁▂▃▄▅▆▇█⁻¹²³−–×", "_.:-=+*#-123--x", strict=True))


def run() -> int:
    """The entry point of the `trajcoh` program."""
    gc.set_threshold(ALLOCATIONS_BETWEEN_COLLECTIONS)
    status = main()
    gc.freeze()  # This spares a last search as Python exits.
    return status


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command in `argv`, by default the program's own arguments, and return its exit status."""
    if argv is None:
        argv = sys.argv[1:]
    options = parse(argv)
    with speaking_in_flags():
        try:
            _print_output(_run_command(options))
        except TrajcohError as error:
            _complain(f"error: {error}")
            return FAILURE
        except MemoryError:
            remedy = f"Use fewer tracks, a longer {option('step')}, or {option('method', 'fem')}."
            _complain(f"error: Memory ran out. {remedy}")
            return FAILURE
        except KeyboardInterrupt:
            _complain("interrupted")
            return INTERRUPTED
        except BrokenPipeError:  # The reader, such as `head`, has seen enough.
            return SUCCESS
        except OSError as error:
            _complain(f"error: {error}. Check that the disk has space, and that its files may be read and written.")
            return FAILURE
    return SUCCESS


def _run_command(options: dict[str, Any]) -> str:
    # Imported after parsing, so that --help does not wait for them.
    from trajcoh.cli.commands import COMMANDS
    from trajcoh.cli.console import reporting

    command = COMMANDS[options.pop("command")]
    quiet = options.pop("quiet", False)
    with reporting(quiet):
        return command(**options)


def _print_output(text: str) -> None:
    """Characters that the terminal cannot show get their stand-ins, or else become question marks."""
    encoding = sys.stdout.encoding or "utf-8"
    stand_ins = {ord(sign): plain for sign, plain in STAND_INS.items() if not sign.encode(encoding, "ignore")}
    printable = text.translate(stand_ins).encode(encoding, "replace").decode(encoding)
    try:
        print(printable, flush=True)
    except OSError:
        _discard_further_output()
        raise


def _complain(message: str) -> None:
    print(f"trajcoh: {message}", file=sys.stderr)


def _discard_further_output() -> None:
    """Python flushes standard output as it exits, which would fail again on a broken pipe or a full disk."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, sys.stdout.fileno())
