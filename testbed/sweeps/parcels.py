"""Sweep folders that release 0.1.0 wrote import this name from here, so the file must stay."""

from testbed.sweeps.packing import load_saved

__all__ = ["load_saved"]
