"""The zipscan command, a module a subcommand. Each imports what it needs when it runs, so that `read` starts fast."""

import io
import os
import sys


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy and OpenCV each start a thread a core
    from ..imaging.errors import ZipscanError
    from .app import app

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a file's name may not fit the terminal's encoding
    try:
        app(prog_name="zipscan")
    except (ZipscanError, OSError) as error:
        print(f"zipscan: {error}", file=sys.stderr)
        sys.exit(2)
