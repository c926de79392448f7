"""The off-line design of a scenario's followers, which is all that a controller is told of it."""

from testbed.control.interface import Fleet
from testbed.design.local import local_design
from testbed.scenario.schema import Scenario


def design_fleet(scenario: Scenario) -> Fleet:
    keys, designs = scenario.design, []
    for follower, vehicle in zip(
        scenario.followers.values(), scenario.believed_vehicles(), strict=True
    ):
        speed = keys.filter_bandwidth * follower.filter_scale
        poles = tuple(
            tuple(-speed * share for share in shares)
            for shares in (keys.filter_poles_x, keys.filter_poles_y)
        )
        designs.append(local_design(vehicle, poles, keys.alpha, keys.weights))
    dt = 1 / scenario.control_rate
    return Fleet(tuple(scenario.followers), dt, tuple(designs), scenario.plant.has_rotors)
