"""The defender's environment, and the bridges between its policies and the controllers."""

from testbed.envs.defender.environment import ContainmentEnv

__all__ = ["ContainmentEnv"]
