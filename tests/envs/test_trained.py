"""A policy flown through `as_controller` gives the figures that it gave in its environment."""

import pickle

import cloudpickle
import gymnasium
import numpy as np
import pytest

import testbed
from testbed.envs import as_controller, parallel_env, vector_env

BRIEF = {"plant.kind": "compiled", "duration": 1.5, "attacks.tamper.start": 0.3, "seed": 4}


def policy(observation):
    """It uses its last action too."""
    views = observation.reshape(-1, 13)
    return (0.3 * views[:, 10:12] - 0.5 * views[:, 0:2] - 0.4 * views[:, 6:8]).ravel()


class Model:
    def predict(self, observation, deterministic=False):
        assert deterministic
        return policy(observation), None


@pytest.mark.parametrize(
    "keys",
    [
        {"action_scale": 2, "action_limit": 9},
        {"residual": True, "controller": "nominal(lead=true)", "agent_rate": 25},
        {"followers": ["F6", "F1"], "controller": "pid(rate=80)", "agent_rate": "plant"},
        {
            "residual": True,
            "controller": "resilient",
            "overrides": BRIEF | {"plant.kind": "linear"},
        },
    ],
    ids=["alone", "residual", "two followers", "linear plant"],
)
def test_it_flies_as_in_its_environment(keys, make, play):
    env = make(**{"scenario": "gusty", "overrides": BRIEF, "end_on_crash": False} | keys)
    *_, (*_, info) = play(env, policy, seed=4)
    for trained in (policy, Model()):
        run = testbed.run(
            "gusty", as_controller(trained, env), overrides=keys.get("overrides", BRIEF)
        )
        assert run.summary["followers"] == info["summary"]["followers"]
    idle = testbed.run(env.scenario, as_controller(lambda seen: 0 * policy(seen), env))
    assert idle.summary["followers"] != info["summary"]["followers"]


def test_one_agents_policy_flies_every_follower():
    env = parallel_env("gusty", BRIEF)
    observations, _ = env.reset(seed=4)
    while env.agents:
        observations = env.step({name: policy(observations[name]) for name in env.agents})[0]
    run = testbed.run("gusty", as_controller(policy, env), overrides=BRIEF)
    assert run.summary["followers"] == env.fleet_env.summary()["followers"]


def test_it_goes_into_compare_and_sweep(tmp_path):
    envs = vector_env("SlungContainment-v0", 2, controller="pid", residual=True)
    trained = as_controller(Model(), envs, "mine")
    runs = testbed.compare("gusty", ["pid", trained], overrides=BRIEF).runs
    plan = {"scenario": "gusty", "set": BRIEF}
    (row,) = testbed.sweep(plan, [trained], out=tmp_path, workers=1, report=False)
    errors = [figures["target_error"] for figures in runs["mine"].summary["followers"].values()]
    assert (row["controller"], row["target_error"]) == ("mine", max(errors))


def test_what_it_cannot_repeat_is_refused():
    env = gymnasium.make("SlungContainment-v0")
    with pytest.raises(testbed.InputError, match=r"FrameStackObservation.*Do the same"):
        as_controller(policy, gymnasium.wrappers.FrameStackObservation(env, 2))
    with pytest.raises(testbed.InputError, match=r"AttackEnv.*Pass the SlungContainment-v0"):
        as_controller(policy, gymnasium.make("SlungAttack-v0"))
    with pytest.raises(testbed.InputError, match="F6"):
        testbed.run("arena", as_controller(policy, env), overrides={"followers.F6": None})
    with pytest.raises(testbed.PluginError, match=r"policy, at t = 0 s: .*shape \(3,\)"):
        testbed.run("arena", as_controller(lambda seen: np.zeros(3), env))


ONE = {f"followers.F{n}": None for n in range(2, 7)} | {"duration": 1, "plant.kind": "compiled"}


class Summing:
    total = 0

    def __call__(self, seen):
        self.total = self.total + seen[:2] / 25
        return np.tanh(-self.total)


class Forgetting(Summing):
    def reset(self):
        self.total = 0


class Recurrent:
    """As the models of sb3-contrib are."""

    def predict(self, seen, state=None, episode_start=None, deterministic=False):
        state = seen[:2] / 25 + (0 if episode_start[0] else state)
        return np.tanh(-state), state


def figures_in(env, act):
    seen, info = env.reset(seed=0)
    while "summary" not in info:
        seen, *_, info = env.step(act(seen))
    return info["summary"]["followers"]


@pytest.mark.parametrize("kind", [Summing, Forgetting, Recurrent])
def test_a_policy_with_memory_starts_each_flight_afresh(kind):
    env = gymnasium.make("SlungContainment-v0", overrides=ONE, residual=True, controller="nominal")
    expected, controller = figures_in(env, Summing()), as_controller(kind(), env)
    for _ in range(2):
        assert testbed.run("arena", controller, overrides=ONE).summary["followers"] == expected


def test_wrappers_come_along_with_their_statistics_frozen():
    env = gymnasium.make("SlungContainment-v0", overrides=ONE, residual=True, controller="nominal")
    env = gymnasium.wrappers.TransformObservation(env, lambda seen: 3 * seen, None)
    env = normalising = gymnasium.wrappers.NormalizeObservation(env)
    env = gymnasium.wrappers.TransformAction(env, lambda action: -action / 2, None)
    figures_in(env, lambda seen: np.tanh(seen[:2]))
    normalising.update_running_mean = False
    expected = figures_in(env, lambda seen: np.tanh(seen[:2]))
    controller = as_controller(lambda seen: np.tanh(seen[:2]), env)
    flown = testbed.run("arena", pickle.loads(cloudpickle.dumps(controller)), overrides=ONE)
    assert flown.summary["followers"]["F1"]["target_error"] == pytest.approx(
        expected["F1"]["target_error"], rel=1e-4
    )
