"""The keys of the network layer: graph, protocol and links."""

from typing import Annotated, Literal

from pydantic import Field

from testbed.reading.fields import Name, NonNegative, Positive, Section, Share
from testbed.scenario.kinds import PROTOCOLS
from testbed.scenario.parts import CUSTOM, PartKeys


class Graph(Section):
    """Who listens to whom. Cycles are allowed."""

    gain: Positive = 1.0
    """Multiplies every weight."""
    edges: dict[Name, dict[Name, NonNegative]]
    """For each follower, the weight of each leader and follower that it hears."""


class AdaptiveGains(Section):
    """The gains of `adaptive`. The defaults suit a flight that starts on target."""

    gamma: Positive = 5.0
    """γ(0), m/s. Commands move no faster than about γ, which grows when they fall behind."""
    gamma_rate: NonNegative = 0.75
    """b_γ."""
    varpi: Positive = 0.01
    """ϖ(0), with ϖ(t) = ϖ(0) exp(−λ ((t + τ)ᵃ − τᵃ))."""
    varpi_decay: NonNegative = 0.05
    """λ."""
    varpi_power: Share = 1.0
    """a."""
    varpi_shift: NonNegative = 0.0
    """τ, s."""


class ProtocolKeys(AdaptiveGains, PartKeys):
    """How followers make their commands from what they hear. γ and ϖ are those of `adaptive`."""

    kind: Literal[(*PROTOCOLS, CUSTOM)] = "adaptive"  # type: ignore[valid-type]
    """`custom` marks a saved run of a user's protocol, which must be passed again."""


class Links(Section):
    """Faults of the radio links. A follower keeps the last value that it heard."""

    delay: Annotated[NonNegative, Field(le=10)] = 0.0
    """s, rounded to control steps."""
    loss: Share = 0.0
    """Chance that a packet is lost, on each edge independently."""
    rate: Positive | None = None
    """Packets per second. By default, one per control step."""
    leader_noise: NonNegative = 0.0
    """m, standard deviation on each coordinate that a leader sends."""
