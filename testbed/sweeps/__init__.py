"""Many flights of one scenario: grids, Monte Carlo, and searches for limits and for attacks.

running → store → plan → kinds → study → journal; the workers know only outcomes and packing.
"""

from testbed.sweeps.packing import load_saved  # sweep folders import it from here
from testbed.sweeps.running import sweep
from testbed.sweeps.store.saved import Sweep, load_sweep

__all__ = ["Sweep", "load_saved", "load_sweep", "sweep"]
