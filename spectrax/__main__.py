"""``python -m spectrax`` is the ``spectrax`` command."""

import sys

from spectrax.cli import main

if __name__ == "__main__":
    sys.exit(main())
