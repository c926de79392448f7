"""The weighted digraph, and the matrices that the paper derives from it (section II-A)."""

import contextlib
import graphlib
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from testbed.scenario.network import Graph
from testbed.support.errors import InputError
from testbed.support.numerics.jit import Array


class Topology:
    """Followers are numbered first, then leaders."""

    def __init__(self, graph: Graph, followers: Sequence[str], leaders: Sequence[str]) -> None:
        self.names = (*followers, *leaders)
        number = {name: n for n, name in enumerate(self.names)}
        self.count = len(followers)
        self.adjacency = np.zeros((self.count, len(number)))  # a_ij > 0: i hears j
        for listener, sources in graph.edges.items():
            if not any(sources.values()):  # as in a leader's row of an adjacency matrix
                continue
            for source, weight in sources.items():
                self.adjacency[number[listener], number[source]] = graph.gain * weight

    @cached_property
    def H_F(self) -> Array:
        return np.diag(self.adjacency.sum(axis=1)) - self.adjacency[:, : self.count]

    @cached_property
    def W_L(self) -> Array:
        """−H_F⁻¹ L_FL, (M, N). The targets are σ* = W_L φ."""
        with contextlib.suppress(np.linalg.LinAlgError):
            weights = np.linalg.solve(self.H_F, self.adjacency[:, self.count :])
            if np.allclose(weights.sum(axis=1), 1, rtol=0, atol=1e-6):
                return np.ascontiguousarray(weights)
        raise InputError(
            "graph.edges: some followers hear the leaders too faintly to have targets. Raise the "
            "smallest weights, to at least 1e-8 of the largest."
        )

    @property
    def gauge(self) -> Array:
        """p = H_F⁻ᵀ 1."""
        return np.linalg.solve(self.H_F.T, np.ones(self.count))

    def order(self) -> list[int] | None:
        """The followers, each after all that it hears, or None if the graph has a cycle."""
        rows = self.adjacency[:, : self.count]
        hears = {i: np.flatnonzero(row).tolist() for i, row in enumerate(rows)}
        try:
            return list(graphlib.TopologicalSorter(hears).static_order())
        except graphlib.CycleError:
            return None
