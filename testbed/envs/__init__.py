"""Gymnasium and PettingZoo environments on the one simulation loop: see docs/environments.md."""

from typing import TYPE_CHECKING, Any

from testbed.envs.attacker import AttackEnv, as_attack
from testbed.envs.defender.environment import ContainmentEnv
from testbed.envs.defender.policy import Policy
from testbed.envs.defender.trained import as_controller
from testbed.envs.leaders import LeadersEnv
from testbed.envs.vector import vector_env

if TYPE_CHECKING:
    from testbed.envs.defender.multiagent import ParallelContainmentEnv

__all__ = [
    "AttackEnv",
    "ContainmentEnv",
    "LeadersEnv",
    "Policy",
    "as_attack",
    "as_controller",
    "parallel_env",
    "vector_env",
]


def parallel_env(*arguments: Any, **keywords: Any) -> "ParallelContainmentEnv":
    """`SlungContainment-v0` for PettingZoo, with the same arguments: one agent per follower."""
    try:
        from testbed.envs.defender.multiagent import ParallelContainmentEnv
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] != "pettingzoo":
            raise
        raise ModuleNotFoundError(
            "parallel_env needs PettingZoo. Install testbed with its extra `multiagent`, "
            "or run: pip install pettingzoo",
            name="pettingzoo",
        ) from None
    return ParallelContainmentEnv(*arguments, **keywords)
