"""Many flights of one scenario: grids, Monte Carlo, and searches for a controller's limits."""

from testbed.sweeps.running import sweep
from testbed.sweeps.store.saved import Sweep, load_sweep
from testbed.sweeps.workers.packing import load_saved  # sweep folders import it from here

__all__ = ["Sweep", "load_saved", "load_sweep", "sweep"]
