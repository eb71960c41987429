"""The command line: `point-sampler`, `python -m pointcloud_addon`, `blender --command`."""

import os
import signal
import sys
from contextlib import suppress

from .core.errors import InputError

FAILED, MISUSED, INTERRUPTED = 1, 2, 130


def main(argv: list[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    try:
        from .batch.workers import application
        from .commands import parse

        if application():
            # It catches Ctrl-C for itself. Only the main thread may take that back.
            with suppress(ValueError):
                signal.signal(signal.SIGINT, signal.default_int_handler)
        arguments = parse(sys.argv[1:] if argv is None else argv)
        status: int = arguments.run(arguments)
        sys.stdout.flush()
        return status
    except SystemExit as stop:
        return MISUSED if stop.code else 0
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has gone, as `head` does. Without this, Python complains when it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    except InputError as error:
        from .commands.terminal import tell

        tell([str(error)], "Error")
        return FAILED
