"""`python -m gnuradio.otfs_radar` is `otfs-radar`."""

import sys

from .cli.main import main

sys.exit(main())
