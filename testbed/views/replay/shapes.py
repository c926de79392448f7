"""The meshes of a replay, in metres."""

from typing import cast

import numpy as np
from trimesh import Trimesh, creation, transformations, util

from testbed.design.vehicle import Vehicle


def ball() -> Trimesh:
    """Of radius 1."""
    return creation.icosphere(2)


def diamond() -> Trimesh:
    """With its corners at ±1 on each axis."""
    corners = np.vstack([np.eye(3), -np.eye(3)])
    return Trimesh(corners, [(i, j, k) for i in (0, 3) for j in (1, 4) for k in (2, 5)])


def airframe(vehicle: Vehicle) -> Trimesh:
    """In the body frame: a hull that is longer along x, and four arms with their motors."""
    unit = vehicle.arm_length / 10
    parts = [creation.box((5 * unit, 3.5 * unit, 2.5 * unit))]
    for x, y in vehicle.rotor_positions:
        parts.append(creation.cylinder(0.5 * unit, segment=[(0, 0, 0), (x, y, 0)], sections=8))
        parts.append(
            creation.cylinder(unit, segment=[(x, y, -unit), (x, y, 1.4 * unit)], sections=8)
        )
    return _joined(parts)


def rotors(vehicle: Vehicle) -> Trimesh:
    unit = vehicle.arm_length / 10
    hubs = (transformations.translation_matrix((*at, 1.5 * unit)) for at in vehicle.rotor_positions)
    return _joined(
        [creation.cylinder(vehicle.rotor_radius, 0.2 * unit, 20, transform=hub) for hub in hubs]
    )


def _joined(parts: list[Trimesh]) -> Trimesh:
    return cast(Trimesh, util.concatenate(parts))
