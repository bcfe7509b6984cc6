"""The `gridplan` command, and `python -m gridplan`."""

import signal
import sys

from gridplan import _native


def main() -> int:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["gridplan", *sys.argv[1:]], sys.executable, __file__)


if __name__ == "__main__":
    sys.exit(main())
