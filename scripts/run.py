"""Run tsrel from a fresh clone, installing it first if need be.

python3 scripts/run.py forecast musa-sys1
"""

import signal
import subprocess
import sys

from environment import ready

if __name__ == "__main__":
    command = subprocess.Popen([ready() / "tsrel", *(sys.argv[1:] or ["forecast", "musa-sys1"])])
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # tsrel gets Ctrl-C too, and its exit status should be the one seen
    sys.exit(command.wait())
