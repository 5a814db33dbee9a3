"""``python -m abc_tell`` is the ``abc-tell`` command."""

import sys

from abc_tell._cli import main

if __name__ == "__main__":
    sys.exit(main())
