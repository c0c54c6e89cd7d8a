"""The entry point of `python -m benchmarks.paper`."""

import sys

from benchmarks.paper.command import main

if __name__ == "__main__":
    sys.exit(main())
