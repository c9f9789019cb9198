"""The wait for a first design, with an empty cache of compiled code and with a full one."""

import os
import subprocess
import sys
import tempfile

from .timing import print_head, print_row, timed

DESIGN = ["-m", "cdud", "generate", "-n", "18", "-s", "7"]
EVERY_KERNEL = ["-c", "from cdud.ui.state import warmup; warmup.compile_kernels()"]


def main() -> None:
    print_head(["Step", "Time"])
    with tempfile.TemporaryDirectory() as cache:

        def seconds(arguments: list[str]) -> str:
            command = [sys.executable, *arguments]
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            _, took = timed(
                lambda: subprocess.run(command, env=environment, check=True, capture_output=True)
            )
            return f"{took:.1f} s"

        print_row("First `cdud generate -n 18 -s 7`, with compilation", seconds(DESIGN))
        print_row("The same again", seconds(DESIGN))
        print_row("Compiling every other kernel", seconds(EVERY_KERNEL))


if __name__ == "__main__":
    main()
