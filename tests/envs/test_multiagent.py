import pickle
import sys
import warnings

import numpy as np
import pytest
from gymnasium.error import ResetNeeded

import testbed
from testbed import InputError
from testbed.envs import Policy, parallel_env

pettingzoo_test = pytest.importorskip("pettingzoo.test")


@pytest.mark.parametrize("duration", [0.1, 60])  # ended by the time, and by crashes
def test_pettingzoo_finds_no_fault(duration):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", testbed.TheoryWarning)
        pettingzoo_test.parallel_api_test(parallel_env(overrides={"duration": duration}))
        pettingzoo_test.parallel_seed_test(lambda: parallel_env("gusty", {"duration": duration}))


def test_each_agent_has_its_own_part_of_the_fleets_episode(make, play):
    keys = {"overrides": {"duration": 0.3, "leaders.ease_in": 0}, "followers": ["F4", "F1"]}
    fleet, env = make(**keys), pickle.loads(pickle.dumps(parallel_env(**keys)))
    policy = Policy(env, "pid")
    observations, _ = env.reset(seed=0)
    for state, reward, _, over, info in play(fleet, Policy(fleet, "pid")):
        observations, rewards, _, truncated, infos = env.step(policy(observations))
        assert np.array_equal(np.r_[observations["F4"], observations["F1"]], state)
        assert np.array_equal(env.state(), state)
        assert rewards["F4"] == 1 / (1 + info["target_error"][3])
        assert np.mean(list(rewards.values())) == pytest.approx(reward)
        assert np.array_equal(infos["F4"]["position"], info["position"][3])
        assert truncated == {"F4": over, "F1": over}
    assert env.agents == []
    with pytest.raises(ResetNeeded):
        env.step({})


def test_a_crash_ends_one_agent_and_the_others_fly_on():
    env = parallel_env()
    env.reset(seed=0)
    actions = {agent: np.zeros(2) for agent in env.agents} | {"F1": np.ones(2)}
    for _ in range(100):
        _, rewards, terminated, _, _ = env.step(actions)
        if terminated["F1"]:
            break
    assert rewards["F1"] == 0 and rewards["F2"] > 0.9
    assert list(env.step(actions)[0]) == env.agents == ["F2", "F3", "F4", "F5", "F6"]


def test_bad_actions_name_the_agent():
    env = parallel_env(followers=["F1", "F2"])
    with pytest.warns(UserWarning, match="Did you mean 'attacks'"):
        env.reset(options={"atacks": {}})
    fine = {"F1": [0, 0]}
    for extra, message in [({}, "F2: is missing"), ({"F2": [0, np.nan]}, "F2: holds NaN")]:
        with pytest.raises(InputError, match=message):
            env.step(fine | extra)
    with pytest.raises(InputError, match="no agent 'F3'"):
        env.step(fine | {"F2": [0, 0], "F3": [0, 0]})


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pettingzoo", None)
    monkeypatch.delitem(sys.modules, "testbed.envs.defender.multiagent", raising=False)
    with pytest.raises(ImportError, match="extra `multiagent`"):
        parallel_env()
