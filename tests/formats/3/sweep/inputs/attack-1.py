"""The attack as the sweep flew it, for the commands in commands.txt."""

from pathlib import Path

from testbed.sweeps import load_saved

Attack = load_saved(Path(__file__).with_suffix(".pickle"))
