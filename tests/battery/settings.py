"""How much of the battery runs, and how closely results must agree."""

import os

FULL = bool(os.environ.get("FULL_BATTERY"))
SINGLE, ROUNDING = 1e-3, 1e-9  # of the largest value: in a file or a scan; in a sum
