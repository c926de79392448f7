"""`vector_env` against Gymnasium's own vector environment, and the end of an episode."""

import copy
import pickle
import warnings

import gymnasium
import numpy as np
import pytest

import testbed
from testbed.envs import parallel_env, vector_env

DEFENDER, ATTACKER = "SlungContainment-v0", "SlungAttack-v0"
SHORT = {  # the last action is held for a shorter time
    "plant.kind": "compiled",
    "duration": 0.51,
    "attacks.hijack.start": 0,
    "randomize": {"mismatch.load_mass": {"uniform": [0.5, 2]}},
}


def alike(mine, theirs):
    if isinstance(theirs, dict):
        return mine.keys() == theirs.keys() and all(alike(mine[k], theirs[k]) for k in theirs)
    if isinstance(theirs, tuple) or getattr(theirs, "dtype", None) == np.dtype(object):
        return all(alike(*pair) for pair in zip(mine, theirs, strict=True))
    return np.array_equal(mine, theirs, equal_nan=np.asarray(theirs).dtype.kind == "f")


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
@pytest.mark.parametrize("env_id", [DEFENDER, ATTACKER])
def test_it_gives_what_gymnasiums_own_gives(env_id, mode):
    keys = {"scenario": "gusty", "overrides": SHORT, "agent_rate": 20}
    mine = vector_env(env_id, 3, autoreset_mode=mode, **keys)
    theirs = gymnasium.make_vec(env_id, 3, "sync", {"autoreset_mode": mode}, **keys)
    assert isinstance(mine, gymnasium.vector.VectorEnv)
    assert mine.action_space == theirs.action_space
    assert alike(mine.reset(seed=7), theirs.reset(seed=7))
    actions, endings = np.zeros(mine.action_space.shape), np.zeros(2)
    actions[1], actions[2] = 0.9, 0.02  # one of them crashes, again and again
    for _ in range(30):
        found = mine.step(actions)
        assert alike(found, theirs.step(actions))
        endings += found[2].sum(), found[3].sum()
    assert endings[1] >= 2 and (endings[0] >= 2 or env_id == ATTACKER)


def test_it_keeps_the_scenarios_rate_and_leaves_make_vec_alone():
    envs = vector_env(DEFENDER, 1, overrides={"plant.rate": 1000})
    assert dict(envs.call("scenario")[0].plant) == {"kind": "compiled", "rate": 1000}
    assert type(gymnasium.make_vec(DEFENDER, 1)) is gymnasium.vector.SyncVectorEnv


def test_without_autoreset_only_the_chosen_start_anew():
    envs = vector_env(DEFENDER, 2, overrides={"duration": 0.01}, autoreset_mode="Disabled")
    envs.reset(seed=0)
    assert envs.step(np.zeros((2, 12)))[3].all()
    with pytest.raises(gymnasium.error.ResetNeeded):
        envs.step(np.zeros((2, 12)))
    _, info = envs.reset(options={"reset_mask": np.array([True, False])})
    assert info["time"].tolist() == [0, 0.01] and info["_time"].tolist() == [True, False]


@pytest.mark.parametrize("actions", [np.zeros(12), np.zeros((12, 2)), np.full((2, 12), np.nan), 1])
def test_bad_actions_are_refused(actions):
    envs = vector_env(DEFENDER, 2)
    envs.reset(seed=0)
    with pytest.raises(testbed.InputError, match="actions"):
        envs.step(actions)


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
def test_the_summary_is_that_of_the_episode_that_ended(mode):
    envs = gymnasium.make_vec(DEFENDER, 1, "sync", {"autoreset_mode": mode})
    envs.reset(seed=0)
    while not (result := envs.step(np.full((1, 12), 0.9)))[2][0]:
        assert "summary" not in result[4]
    followers = result[4].get("final_info", result[4])["summary"]["followers"]
    statuses = [followers[f"F{n}"]["status"][0] for n in range(1, 7)]
    assert "crashed" in statuses
    assert [f["status"] for f in envs.call("summary")[0]["followers"].values()] == statuses


def test_wrappers_find_the_episodes_length():
    env = gymnasium.make(DEFENDER, overrides=SHORT, agent_rate=20)
    env = gymnasium.wrappers.TimeAwareObservation(env, normalize_time=True)
    env.reset(seed=0)
    while not (result := env.step(np.zeros(12)))[3]:
        pass
    assert env.spec.max_episode_steps == 11 and result[0][-1] == 1


def test_with_end_on_crash_the_agents_leave_together():
    env = parallel_env(end_on_crash=True, overrides={"plant.kind": "compiled"})
    env.reset(seed=0)
    while env.agents:
        assert len(env.agents) == 6
        actions = {name: np.full(2, 0.9 * (name == "F2")) for name in env.agents}
        _, rewards, terminated, _, infos = env.step(actions)
    assert all(terminated.values()) and not any(rewards.values())
    assert infos["F1"]["summary"]["followers"]["F2"]["status"] == "crashed"


@pytest.mark.parametrize("threads", [1, 2, 5])
@pytest.mark.parametrize("mode", ["NextStep", "SameStep", "Disabled"])
def test_a_time_limit_and_threads_give_what_gymnasiums_own_gives(mode, threads):
    keys = {"scenario": "gusty", "overrides": SHORT, "agent_rate": 20, "max_episode_steps": 8}
    mine = vector_env(DEFENDER, 3, autoreset_mode=mode, threads=threads, **keys)
    theirs = gymnasium.make_vec(DEFENDER, 3, "sync", {"autoreset_mode": mode}, **keys)
    assert alike(mine.reset(seed=[4, 2, 9]), theirs.reset(seed=[4, 2, 9]))
    assert mine.np_random_seed == theirs.np_random_seed == (4, 2, 9)
    actions, ends = np.zeros(mine.action_space.shape), 0
    actions[1] = 0.9
    for _ in range(20):
        found, expected = mine.step(actions), theirs.step(actions)
        assert alike(found[:4], expected[:4]) and alike(
            found[4]["position"], expected[4]["position"]
        )
        ends += found[3].sum()
        if mode == "Disabled" and (mask := found[2] | found[3]).any():
            assert alike(*(e.reset(options={"reset_mask": mask})[0] for e in (mine, theirs)))
    assert ends >= 4
    for envs in (mine, theirs):
        envs.set_attr("tag", [1, 2, 3])
    assert mine.get_attr("tag") == theirs.get_attr("tag")


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda envs: pickle.loads(pickle.dumps(envs))])
def test_a_copy_flies_by_itself(clone):
    envs = vector_env(DEFENDER, 2, "gusty", SHORT, threads=2)
    envs.reset(seed=0)
    twin, actions = clone(envs), np.full(envs.action_space.shape, 0.1)
    with pytest.raises(gymnasium.error.ResetNeeded):
        twin.step(actions)
    assert alike(envs.reset(), twin.reset())
    assert alike(*([each.step(actions) for _ in range(3)][-1] for each in (envs, twin)))


@pytest.mark.parametrize("vector", [False, True])
def test_the_spec_makes_the_same_environment(vector):
    keys = {"scenario": "gusty", "overrides": SHORT, "followers": ["F2"], "max_episode_steps": 3}
    env = vector_env(DEFENDER, 1, **keys) if vector else gymnasium.make(DEFENDER, **keys)
    again = gymnasium.make(env.spec)
    assert np.array_equal(np.ravel(env.reset(seed=5)[0]), again.reset(seed=5)[0])
    for n in range(3):
        mine, theirs = env.step(np.zeros(env.action_space.shape)), again.step(np.zeros(2))
        assert np.array_equal(np.ravel(mine[0]), theirs[0]) and mine[3] == theirs[3] == (n == 2)


@pytest.mark.parametrize("threads", [0, -1, 1.5, True, "2", None])
def test_threads_must_be_a_positive_whole_number(threads):
    with pytest.raises(testbed.InputError, match=r"threads: .*whole number above 0"):
        vector_env(DEFENDER, 2, threads=threads)


def test_it_says_that_it_does_not_fly_the_plant_that_was_asked_for():
    with pytest.warns(testbed.TheoryWarning, match="plant.kind: has no effect.*make_vec"):
        envs = vector_env(DEFENDER, 1, overrides={"plant.kind": "pybullet"})
    assert envs.call("scenario")[0].plant.kind == "compiled"
    with warnings.catch_warnings():
        warnings.simplefilter("error", testbed.TheoryWarning)
        vector_env(DEFENDER, 1)  # the scenario's own plant is no wish of the caller's


def test_fleets_share_their_leaders_path():
    envs = vector_env(DEFENDER, 2)
    envs.reset(seed=0)
    stages = (stage for env in envs.envs for stage in env.present_episode.simulation.stages)
    first, second = (stage.arguments[0] for stage in stages if repr(stage).endswith("streams.fill"))
    assert np.shares_memory(first, second)


def test_the_last_summary_stands_from_an_automatic_reset_until_the_next_step():
    envs = vector_env(DEFENDER, 1, overrides={"duration": 0.02}, autoreset_mode="SameStep")
    envs.reset(seed=0)
    flown = []
    for _ in range(3):
        envs.step(np.zeros((1, 12)))
        flown.append(envs.call("summary")[0]["simulated"])
    assert flown == [0.01, 0.02, 0.01]
    envs.reset()
    assert envs.call("summary")[0]["simulated"] == 0


class Raising:
    def act(self, observation):
        if observation.time > 0.012:
            raise RuntimeError("no")
        return observation.feedforward


@pytest.mark.parametrize("vector", [False, True])
def test_after_a_fault_in_a_users_code_no_episode_goes_on(vector):
    keys = {"controller": Raising, "residual": True, "overrides": {"plant.kind": "compiled"}}
    env = vector_env(DEFENDER, 2, **keys) if vector else gymnasium.make(DEFENDER, **keys)
    action = np.zeros(env.action_space.shape)
    for _ in range(2):
        env.reset(seed=0)
        env.step(action)
        with pytest.raises(testbed.PluginError):
            env.step(action)
        with pytest.raises(gymnasium.error.ResetNeeded):
            env.step(action)
