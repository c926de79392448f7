"""Drag, wind, gusts, turbulence and downwash."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.signal import welch
from scipy.spatial.transform import Rotation

import testbed
from testbed.design.vehicle import GRAVITY
from testbed.plants.air import airframe_drag, jet, make_shapes
from testbed.plants.wind import WindField
from testbed.scenario.effects import Air

DENSITY = 1.225
WEATHER = {
    "wind": {"speed": 4, "direction_deg": 30},
    "gusts": {"blast": {"speed": 5, "direction_deg": 100, "start": 2, "duration": 2}},
    "turbulence": {"intensity": [0.8, 0.8, 0.4]},
    "downwash": True,
}


@pytest.fixture
def shape(vehicle):
    return make_shapes([vehicle], DENSITY).copy()[0]


@pytest.mark.parametrize("rate", [250, 1000])
@pytest.mark.parametrize("direction", [*np.eye(3), *-np.eye(3)])
def test_drag_slows_the_vehicle_in_every_direction(
    make_plant, push, drive, vehicle, within, direction, rate
):
    """The momentum that one step takes away, less what it takes with no air."""

    def momentum(air):
        plant = make_plant(air=air, rate=rate)
        kick = 6 * rate * direction
        push(plant.world, 1, vehicle.mass * kick + (0, 0, vehicle.weight), 0 * kick, 0.32 * kick)
        body = drive(plant, 1)[1][0, 0]
        return vehicle.mass * body["velocity"] + vehicle.load_mass * body["load_velocity"]

    force = (momentum({"drag": True}) - momentum({})) * rate
    area = np.abs(direction) @ vehicle.drag_area + vehicle.load_drag_area
    within("drag", force / (DENSITY * area * 6**2 / 2) + direction, 1e-3)


def test_drag_turns_with_the_airframe_and_never_adds_energy(shape):
    shape["drag"] = 0.01, 0.03, 0.07
    flows = np.random.default_rng(0).normal(0, 5, (50, 3))
    for attitude, flow in zip(Rotation.random(50, 1), flows, strict=True):
        R = attitude.as_matrix()
        drag = np.array(airframe_drag(shape, attitude.as_quat(), flow))
        assert drag == pytest.approx(np.linalg.norm(flow) * R @ np.diag(shape["drag"]) @ R.T @ flow)
        assert drag @ flow > 0


@pytest.mark.parametrize("rate", [250, 500])
@pytest.mark.parametrize("kind", ["compiled"])
def test_a_load_in_steady_wind_hangs_at_drag_over_weight(fly, vehicle, within, rate):
    log = fly(15, rate=rate, air={"wind": {"speed": 10, "direction_deg": 120}}).log
    x, y, z = log["load_position"][-1, 0] - log["position"][-1, 0]
    angle = np.arctan(DENSITY * vehicle.load_drag_area * 10**2 / 2 / (vehicle.load_mass * GRAVITY))
    within("angle", np.arctan2(np.hypot(x, y), -z) / angle - 1, 0.005)
    within("bearing, degrees", np.degrees(np.arctan2(y, x)) - 120, 0.1)


@pytest.mark.parametrize("kind", ["compiled"])
def test_a_quarter_turn_of_wind_and_leaders_turns_the_flight(fly, within):
    same_filters = {f"filter_poles_{axis}": [0.45, 0.55, 0.65, 0.75] for axis in "xy"}

    def flight(turn):
        wind, gust = WEATHER["wind"], WEATHER["gusts"]["blast"]
        air = WEATHER | {
            "wind": wind | {"direction_deg": wind["direction_deg"] + turn},
            "gusts": {"blast": gust | {"direction_deg": gust["direction_deg"] + turn}},
        }
        leaders = {"kind": "paper", "ease_in": 3, "rotation_deg": turn}
        return fly(8, 2, air=air, leaders=leaders, design=same_filters).log

    plain, turned = flight(0), flight(90)
    quarter = Rotation.from_euler("z", 90, degrees=True).as_matrix()
    assert np.ptp(plain["position"][:, 0], axis=0).max() > 1
    for name in ("position", "load_position"):
        within(f"{name}, m", turned[name] - plain[name] @ quarter.T, 1e-4)


@pytest.mark.parametrize("kind", ["compiled"])
def test_a_flight_in_weather_does_not_depend_on_the_step(fly, within):
    coarse, fine = (fly(8, 2, air=WEATHER, rate=r).log["position"] for r in (500, 1000))
    within("share of the excursion", (coarse - fine[::2]) / np.abs(fine - fine[0]).max(), 0.05)


def test_gusts_have_the_one_minus_cosine_shape_and_add_to_the_wind():
    gust = {"speed": 6, "direction_deg": 90, "start": 1, "duration": 4}
    air = Air(wind={"speed": 2}, gusts={"one": gust, "two": gust | {"start": 3}})
    wind = WindField(air, 1, 0)(np.arange(9.0))[:, 0]
    assert wind == pytest.approx(np.array([(2, y, 0) for y in (0, 0, 3, 6, 6, 6, 3, 0, 0)]))


@pytest.mark.parametrize(("speed", "lengths"), [(4, (50, 50, 10)), (12, (3, 2, 1))])
def test_turbulence_has_drydens_variance_and_spectrum(within, speed, lengths):
    sigma, L = np.array([0.8, 0.6, 0.4]), np.array(lengths)
    air = Air(wind={"speed": speed}, turbulence={"intensity": list(sigma), "length": lengths})
    rate, field = 100 * speed / L[2], WindField(air, 200, 0)
    blocks = np.split(np.arange(2**14) / rate, 16)
    wind = np.concatenate([field(block) for block in blocks]) - (speed, 0, 0)
    within("standard deviation", np.sqrt((wind**2).mean(axis=(0, 1))) / sigma - 1, 0.03)
    within("the same at t = 0", wind[0].std(axis=0) / sigma - 1, 0.15)
    within("correlation", np.corrcoef(wind.reshape(-1, 3).T) - np.eye(3), 0.05)

    frequency, power = welch(wind, rate, nperseg=2**13, detrend=False, axis=0)
    x = (2 * np.pi * frequency[:, None] * L / speed) ** 2
    form = np.where([True, False, False], 2 / (1 + x), (1 + 3 * x) / (1 + x) ** 2)
    ratio = power.mean(axis=1) / (2 * sigma**2 * L / speed * form)  # one-sided, per Hz
    octaves = [ratio[2**k : 2 ** (k + 1)].mean(axis=0) for k in range(1, 9)]
    within(f"spectrum up to {frequency[2**9]:g} Hz, by octave", np.array(octaves) - 1, 0.1)


def test_a_seed_gives_the_same_wind_at_any_step(within):
    def wind(rate, seed=0):
        field = WindField(Air(**WEATHER), 2, seed)
        return np.concatenate([field(t) for t in np.array_split(np.arange(6 * rate) / rate, 7)])

    within("m/s", wind(1000)[::100] - wind(10), 1e-12)
    assert np.abs(wind(10) - wind(10, seed=1)).max() > 0.5


@pytest.mark.parametrize("depth", [1.5, 6])
def test_a_jet_carries_the_momentum_of_its_thrust(shape, within, depth):
    flux = quad(lambda r: DENSITY * jet(shape, 18.0, (r, 0.0, -depth)) * 2 * np.pi * r, 0, 5)[0]
    within("momentum flux ÷ thrust", flux / 18 - 1, 1e-3)


def test_downwash_is_bounded_and_fades_to_nothing_when_level(shape, vehicle):
    heights = -np.geomspace(1e-9, 30, 200)
    speeds = np.sqrt([jet(shape, 18.0, (0.0, 0.0, z)) for z in heights])
    slipstream = 2 * np.sqrt(18 / (2 * DENSITY * 4 * np.pi * vehicle.rotor_radius**2))
    assert 0.7 * slipstream < speeds.max() < slipstream
    assert speeds[0] < 1e-9
    assert jet(shape, 18.0, (0.0, 0.0, 0.0)) == jet(shape, 18.0, (0.0, 0.0, 1.0)) == 0


def test_downwash_presses_on_the_lower_vehicle_alone(make_plant, drive, vehicle):
    start = [(0, 0, 4), (0, 0, 5.5), (0.75, 0, 5.5 + 1e-6)]
    plant = make_plant(3, start=start, air={"downwash": True})
    lower, *level = drive(plant, 250)[0]["rotor_thrust"][-1].sum(axis=1)
    assert lower > 1.1 * vehicle.weight
    assert level == pytest.approx([vehicle.weight] * 2, rel=1e-4)


def test_every_effect_is_off_by_default(fly, hover):
    log = fly(1, 2).log
    assert np.abs(log["position"] - log["position"][0]).max() < 1e-6
    assert np.array_equal(log["position"], fly(1, 2, seed=5).log["position"])
    plain, arena = hover(), testbed.load_scenario("arena")
    for section in ("air", "sensing", "actuator", "links", "events", "mismatch"):
        assert getattr(arena, section) == getattr(plain, section)


def test_wind_eases_in_and_gusts_keep_their_shape():
    gust = {"speed": 6, "direction_deg": 90, "duration": 2}
    air = Air(wind={"speed": 8, "ease_in": 3}, gusts={"early": gust})
    wind = WindField(air, 1, 0)(np.arange(5.0))[:, 0]
    assert wind[:, :2] == pytest.approx(np.array([(0, 0), (2, 6), (6, 0), (8, 0), (8, 0)]))


@pytest.mark.parametrize("kind", ["compiled"])
def test_rotor_drag_leans_the_vehicle_into_the_wind(fly, vehicle, within):
    keys = {"rotor_drag": 0.3, "drag_area": 0, "load_drag_area": 0}
    log = fly(12, vehicle=keys, air={"wind": {"speed": 6, "direction_deg": 90}}).log
    x, y, z = Rotation.from_quat(log["quaternion"][-1, 0]).apply([0, 0, 1])
    within(
        "tan(tilt)", np.array([x, y]) / z / (0.3 * vehicle.mass * 6 / vehicle.weight) + (0, 1), 1e-3
    )


def test_rotor_drag_acts_in_still_air_and_in_the_rotors_plane(
    make_plant, push, drive, vehicle, within
):
    plant, velocity = make_plant(vehicle={"rotor_drag": 0.3}), np.array([2, -1, 0])
    kick = 500 * velocity
    push(plant.world, 1, vehicle.mass * kick + (0, 0, vehicle.weight), 0 * kick, 0.32 * kick)
    body = drive(plant, 1000)[1][-1, 0]
    total = vehicle.mass + vehicle.load_mass
    mean = (vehicle.mass * body["velocity"] + vehicle.load_mass * body["load_velocity"]) / total
    within("m/s after 2 s", mean - velocity * np.exp(-2 * 0.3 * vehicle.mass / total), 0.003)
