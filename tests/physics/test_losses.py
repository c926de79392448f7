"""A crash is a result: it has a cause and a time, and the others fly on."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from testbed.design.vehicle import GRAVITY
from testbed.plants.worlds.collisions import make_solids, overlap
from testbed.plants.worlds.engine import bullet
from testbed.plants.worlds.pybullet import PyBulletWorld
from testbed.plants.worlds.world import LOAD

ROTORS = "front", "left", "back", "right"
APART = [(0, 0, 4), (5, 0, 4)]


def test_a_fall_ends_when_the_load_meets_the_ground(fly, vehicle, within):
    events = {r: {"kind": "rotor_loss", "target": "F1", "rotor": r, "loss": 1} for r in ROTORS}
    run = fly(2, 2, events=events)
    lost, other = run.summary["followers"].values()
    assert (lost["status"], other["status"]) == ("crashed", "ok")
    fall = np.sqrt(2 * (4 - vehicle.length - vehicle.load_radius) / GRAVITY)
    within("time of impact, s", lost["ended_at"] - fall, 0.005)
    assert 0 < run.log["position"][-1, 0, 2] < 0.3
    assert np.array_equal(run.log["position"][:, 1], fly(2, 2).log["position"][:, 1])


def test_two_that_collide_are_both_lost(make_plant, drive):
    plant = make_plant(3, start=[(0, 0, 4), (1.5, 0, 4), (0, 3, 4)])
    _, bodies = drive(
        plant, 1500, lambda k: [(0.5 * np.sign(50 - k) * (k <= 100), 0), (0, 0), (0, 0)]
    )
    causes = {i: (loss.status, loss.cause) for i, loss in plant.losses.items()}
    assert causes == {0: ("crashed", "collided with F2"), 1: ("crashed", "collided with F1")}
    first, second, _ = bodies["position"][round(plant.losses[0].time * 500) - 1]
    rotor_tips = 2 * 1.53 * 0.225
    assert np.linalg.norm(first - second) == pytest.approx(rotor_tips, abs=0.02)
    assert bodies["position"][-1, 2] == pytest.approx((0, 3, 4))


def test_a_wreck_falls_past_the_vehicle_below_it(make_plant, drive):
    plant = make_plant(2)
    signals, _ = drive(plant, 1000, [(0, 0), (9, 0)])
    assert {i: loss.cause for i, loss in plant.losses.items()} == {1: "flipped"}
    assert signals["position"][-1, 1, 2] < 0.5
    assert not signals["rotor_thrust"][-1, 1].any()


@pytest.mark.parametrize("effects", [{}, {"air": {"downwash": True}, "sensing": {"kind": "imu"}}])
def test_a_nan_stays_with_its_vehicle_and_out_of_the_log(make_plant, drive, effects):
    plant = make_plant(2, **effects)
    signals, _ = drive(plant, 200, lambda k: [(0, 0), (np.nan if k == 20 else 0, 0)])
    assert {i: loss.status for i, loss in plant.losses.items()} == {1: "diverged"}
    assert all(np.isfinite(series).all() for series in signals.values())


def test_a_blow_up_that_the_engine_clamps_is_still_found(make_plant, drive):
    plant = make_plant(2, start=APART, followers={"F1": {"inertia": [1e-6] * 3}, "F2": {}})
    drive(plant, 20, [(5, 0), (0, 0)])
    assert {i: loss.status for i, loss in plant.losses.items()} == {0: "diverged"}


def test_a_dropped_load_falls_freely_and_the_vehicle_flies_on(fly, vehicle, within):
    run = fly(8, events={"drop": {"kind": "load_drop", "target": "F1", "start": 1}})
    time, load, airframe = (run.log[name] for name in ("time", "load_position", "position"))
    falling = (time >= 1) & (time < 1.8)
    parabola = 4 - vehicle.length - GRAVITY * (time[falling] - 1) ** 2 / 2
    within("load's fall, m", load[falling, 0, 2] - parabola, 0.01)
    assert load[-1, 0, 2] == pytest.approx(vehicle.load_radius, abs=0.02)
    assert run.summary["followers"]["F1"]["status"] == "ok"
    assert airframe[:, 0, 2].max() > 4.03
    within("airframe after 7 s, m", airframe[-1, 0] - (0, 0, 4), 1e-3)
    assert run.log["rotor_thrust"][-1].sum() == pytest.approx(vehicle.mass * GRAVITY, rel=1e-3)


def test_a_load_dropped_at_speed_no_longer_pulls(fly, vehicle, within):
    paths = {"L1": [[0, 1, 0], [20, 81, 40]], "L2": [[0, -1, 0], [20, 79, 40]]}
    log = fly(
        12,
        leaders={"kind": "waypoints", "paths": paths, "ease_in": 4},
        events={"drop": {"kind": "load_drop", "target": "F1", "start": 7}},
    ).log
    load = log["load_position"][:, 0]
    speed = np.diff(load[3500:3900, :2], axis=0) * 500
    within("load's level speed in the fall, m/s", speed - speed[0], 0.02)
    within("airframe's path, m", (log["x"] - log["reference"])[3500:, 0, 0::4], 0.02)
    assert load[4500:, 2] == pytest.approx(vehicle.load_radius, abs=0.02)


def test_a_dropped_load_can_hit_the_vehicle_below(make_plant, drive):
    plant = make_plant(2, events={"drop": {"kind": "load_drop", "target": "F2"}})
    drive(plant, 1000)
    assert {i: loss.cause for i, loss in plant.losses.items()} == {0: "collided with F2"}


@pytest.mark.parametrize("hook", [0, 0.05])
def test_a_dropped_loads_landing_does_not_reach_the_airframe(
    make_plant, push, drive, vehicle, within, hook
):
    drop = {"kind": "load_drop", "target": "F1", "start": 0.2}
    plant = make_plant(vehicle={"hook_offset": hook}, events={"drop": drop, "again": drop})
    push(plant.world, 1, (0, 0, vehicle.weight), load_force=(200, 100, 0))
    signals, bodies = drive(plant, 700)
    landing = np.argmax(bodies["load_position"][:, 0, 2] <= vehicle.load_radius)
    assert 400 < landing < 650 and plant.flying[0]
    jerk = signals["x"][landing - 20 :, 0, 3::4]
    within("change of jerk in a step, m/s³", np.diff(jerk, axis=0), 0.1)
    assert not np.ptp(bodies["load_position"][landing:], axis=0).any()


def test_one_load_drop_does_not_change_what_a_later_one_hits(make_plant, drive):
    drop = {"kind": "load_drop", "start": 0}
    events = {"first": drop | {"target": "F1"}, "second": drop | {"target": "F2", "start": 1}}
    plant = make_plant(2, events=events)
    drive(plant, 1000)
    assert {i: loss.cause for i, loss in plant.losses.items()} == {0: "collided with F2"}


def test_a_small_vehicle_collides_at_its_own_size(make_plant, drive):
    def losses(apart):
        plant = make_plant(
            2, start=[(0, 0, 4), np.add((0, 0, 4), apart)], vehicle={"preset": "crazyflie"}
        )
        drive(plant, 2)
        return len(plant.losses)

    assert [losses(apart) for apart in [(0.12, 0, 0), (0.125, 0, 0), (0.1, 0, 0.03)]] == [2, 0, 0]


def test_the_compiled_shapes_overlap_where_pybullets_do(vehicle):
    world = PyBulletWorld([vehicle] * 2, np.array([[0, 0, 9.0], [5, 0, 9]]), 0.002)
    solids, random, verdicts = make_solids([vehicle] * 2), np.random.default_rng(0), []
    for _ in range(300):
        for body in world.whole.values():
            attitude = Rotation.from_rotvec(random.normal(0, random.choice([0.03, 1]), 3))
            place = random.normal((0, 0, 9), (0.25, 0.25, 0.15))
            bullet.resetBasePositionAndOrientation(body, place, attitude.as_quat(), world.client)
        world._read()
        bodies = world._states
        for point in bullet.getClosestPoints(
            *world.whole.values(), 9, physicsClientId=world.client
        ):
            if abs(distance := point[8]) > 0.005:
                found = overlap(solids.copy(), bodies, 0, point[3] == LOAD, 1, point[4] == LOAD)
                verdicts.append((found, distance < 0))
    assert all(found == expected for found, expected in verdicts)
    assert 50 < sum(found for found, _ in verdicts) < len(verdicts) / 2
