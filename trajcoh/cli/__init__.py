"""The command line: argument parsing and printing, nothing else."""

import gc
import os
import sys
from collections.abc import Sequence

from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import speaking_in_flags
from trajcoh.cli.arguments import parse


def main(argv: Sequence[str] | None = None) -> int:
    options = parse(sys.argv[1:] if argv is None else argv)
    # Imported after parsing, so that --help does not wait for them.
    from trajcoh.cli import commands
    from trajcoh.cli.console import reporting

    try:
        with speaking_in_flags(), reporting(quiet=options.pop("quiet", False)):
            text = getattr(commands, options.pop("command"))(**options)
        encoding = sys.stdout.encoding or "utf-8"
        print(text.encode(encoding, "replace").decode(encoding), flush=True)
    except TrajcohError as error:
        print(f"trajcoh: error: {error}", file=sys.stderr)
        return 1
    except MemoryError:
        print(
            "trajcoh: error: Memory ran out. Use fewer tracks, a longer --step, or --method fem.",
            file=sys.stderr,
        )
        return 1
    except KeyboardInterrupt:
        print("trajcoh: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def run() -> int:
    """The entry point. Most of a short run is imports, whose objects the collector need not search again and again."""
    gc.set_threshold(100_000)
    status = main()
    gc.freeze()
    return status
