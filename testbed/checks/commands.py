"""The commands that a check puts through the filters: the targets, or a built-in protocol's."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from testbed.attacks.information import Wiring, information_stages
from testbed.network.graph import Topology
from testbed.network.protocol import Inboxes, Network
from testbed.scenario.network import Links
from testbed.scenario.schema import Scenario
from testbed.simulation.choice import Choice
from testbed.simulation.loop import build_protocol
from testbed.support.numerics.jit import Array, Records, jit
from testbed.support.numerics.stages import Call, Stage
from testbed.support.numerics.tables import columns, in_columns
from testbed.support.numerics.vectors import dot

# From the leaders' live positions and the clock, to the live σ and σ̇ and the stages that set them.
Commands: TypeAlias = Callable[[Array, Records], tuple[Array, Array, list[Stage]]]


@jit
def _follow(weights: Array, leaders: Array, clock: Records, command: Array, rate: Array) -> None:
    for i in range(len(command)):
        for axis in range(2):
            target = dot(weights[i], leaders[:, axis])
            rate[i, axis], command[i, axis] = (target - command[i, axis]) * clock[0].rate, target


def on_targets(weights: Array) -> Commands:
    """σ* = `weights` @ leaders."""

    def commands(leaders: Array, clock: Records) -> tuple[Array, Array, list[Stage]]:
        command, rate = in_columns(weights @ leaders), columns(len(weights), 2)
        return command, rate, [Call(_follow, weights, leaders, clock, command, rate)]

    return commands


def from_protocol(scenario: Scenario, topology: Topology, attacked: bool) -> Commands:
    """On ideal links: from the scenario's starts, or else from the targets and `attacked`."""

    def commands(leaders: Array, clock: Records) -> tuple[Array, Array, list[Stage]]:
        targets = topology.W_L @ leaders
        inboxes = Inboxes(topology, targets if attacked else scenario.starts(targets), clock)
        network = Network(inboxes, topology, Links(), scenario.seed, leaders)
        protocol = build_protocol(inboxes, scenario, Choice(scenario.protocol.kind))
        unmeasured = np.zeros_like(targets)
        wiring = Wiring(topology.names, topology.count, network.edges, lambda: unmeasured)
        falsifying = information_stages(
            scenario.attacks.values() if attacked else (), wiring, clock
        )
        stages = [*falsifying, *network.stages(protocol, continuous=True)]
        return network.command, network.command_rate, stages

    return commands
