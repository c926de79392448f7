"""What holds for all three environments."""

import copy
import pickle
import subprocess
import sys
import warnings

import gymnasium
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env, data_equivalence

import testbed
from testbed import InputError, PluginError

RANDOM = {
    "duration": 0.3,
    "randomize": {"leaders.rotation_deg": {"uniform": [0, 360]}},
}
# Too weak to hover: every follower sinks to the ground, whatever the agent does.
SINKING = {"overrides": {"mismatch.thrust_to_weight": 0.1, "duration": 5}}


def same(a, b):
    return data_equivalence(a, b, exact=True)


@pytest.mark.parametrize("scenario", ["arena", "gusty", "paper"])
def test_gymnasium_finds_no_fault(make, role, scenario):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", testbed.TheoryWarning)
        check_env(make(role, scenario=scenario), skip_render_check=True)


def test_every_render_mode_passes_with_no_display(make, role, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    with pytest.warns(UserWarning, match="shows nothing"):
        check_env(make(role))


def test_frames_follow_the_flight_and_leave_it_alone(make, play):
    plain, filmed = (make(overrides={"duration": 0.3}, render_mode=m) for m in (None, "rgb_array"))
    filmed.reset(seed=0)
    first, steps = filmed.render(), []
    for step in play(filmed, 0.5):
        steps.append(step)
        if len(steps) % 15 == 0:
            last = filmed.render()
    assert first.dtype == np.uint8 and first.shape == last.shape == (*first.shape[:2], 3)
    assert not np.array_equal(first, last)
    assert same(steps, list(play(plain, 0.5)))
    filmed.reset(seed=0)
    assert np.array_equal(filmed.render(), first)


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_vector_environments_equal_single_ones(make, play, role, env_id, mode):
    keys = {"overrides": RANDOM, "agent_rate": 10}
    singles = [list(play(make(role, **keys), 0.25, seed)) for seed in (5, 6)]
    envs = gymnasium.make_vec(env_id, 2, mode, **keys)
    try:
        envs.reset(seed=5)
        actions = np.full(envs.action_space.shape, 0.25)
        for expected in zip(*singles, strict=True):
            observations, rewards, _, truncated, infos = envs.step(actions)
            for n, (observation, reward, _, _, info) in enumerate(expected):
                assert np.array_equal(observations[n], observation) and rewards[n] == reward
                info.pop("summary", None)
                assert all(np.array_equal(infos[key][n], value) for key, value in info.items())
        assert truncated.all()
        assert [summary["completed"] for summary in envs.call("summary")] == [True, True]
        assert envs.step(actions)[4]["time"].tolist() == [0, 0]  # they reset by themselves
    finally:
        envs.close()


def test_two_environments_in_turn_equal_their_solo_runs(make, play, role):
    keys = [{"scenario": name, "overrides": {"duration": 0.4}} for name in ("arena", "gusty")]
    solo = [list(play(make(role, **k), 0.1)) for k in keys]
    first, second = (make(role, **k) for k in keys)
    a, b = play(first, 0.1), play(second, 0.1)
    for n in range(20):
        assert same(next(a), solo[0][n]) and same(next(b), solo[1][n])
    first.close()
    third = make(role)
    third.reset()  # it may take over the engine client that the first has left
    first.close()
    assert same(list(b), solo[1][20:])
    assert third.step(np.zeros(third.action_space.shape))[4]["flying"].all()


def test_a_seed_repeats_an_episode_after_a_crash(make, play, role):
    env = make(role, scenario="gusty", overrides=RANDOM)
    first = list(play(env, 0.1, seed=3))
    *_, (_, reward, terminated, truncated, _) = play(env, options=SINKING)
    assert (reward, terminated, truncated) == (0, True, False)
    assert same(list(play(env, 0.1, seed=3)), first)
    assert not same(list(play(env, 0.1, seed=4)), first)


def test_a_seed_repeats_an_episode_in_a_new_process(make):
    envs = [
        make(r, scenario="gusty", overrides=RANDOM) for r in ("defender", "attacker", "leaders")
    ]
    flight = """
results = []
for env in envs:
    env.reset(seed=3)
    env.reset()
    results.append([env.step([0.1] * env.action_space.shape[0]) for _ in range(20)])
"""
    script = f"import pickle, sys\nenvs = pickle.load(sys.stdin.buffer)\n{flight}"
    script += "pickle.dump(results, sys.stdout.buffer)"
    child = subprocess.run(
        [sys.executable, "-c", script], input=pickle.dumps(envs), stdout=subprocess.PIPE, check=True
    )
    exec(flight, here := {"envs": envs})
    assert same(pickle.loads(child.stdout), here["results"])


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_needs_a_reset_and_spares_the_original(make, play, role, duplicate):
    env = make(role, overrides=RANDOM)
    expected, steps = list(play(env, 0.1)), play(env, 0.1)
    next(steps)
    twin = duplicate(env)
    with pytest.raises(ResetNeeded):
        twin.step(twin.action_space.sample())
    assert same(list(play(twin, 0.1)), expected)
    twin.close()
    assert same(list(steps), expected[1:])


def test_steps_outside_an_episode_are_refused(make, play, role):
    env = make(role, overrides={"duration": 0.024})
    action = env.action_space.sample()
    for call in (lambda: env.step(action), env.summary, env.render):
        with pytest.raises(ResetNeeded):
            call()
    steps = list(play(env))
    assert [step[4]["time"] for step in steps] == [0.01, 0.02, 0.024]  # the last is short
    assert [step[2:4] for step in steps] == [(False, False), (False, False), (False, True)]
    with pytest.raises(ResetNeeded):
        env.step(action)
    env.reset()
    env.close()
    with pytest.raises(ResetNeeded):
        env.step(action)


def test_a_bad_action_is_refused_and_costs_nothing(make, play, role):
    env = make(role, overrides={"duration": 0.05})
    expected, size = list(play(env, 1.0)), env.action_space.shape[0]
    steps = play(env, 7.0)  # clipped to 1
    first = next(steps)
    bad = [np.full(size, np.nan), np.full(size, -np.inf), np.zeros(size + 1), 0.0, None, "up"]
    for action in [*bad, np.zeros((2, size // 2)), np.zeros(size, complex), [[0], [0, 0]]]:
        with pytest.raises(InputError, match=r"^action: "):
            env.step(action)
    assert same([first, *steps], expected)


def test_the_callers_action_is_left_alone(make, role):
    env = make(role)
    env.reset()
    action = np.full(env.action_space.shape, 3.0)
    env.step(action)
    assert (action == 3).all()


def test_rewards_are_from_zero_to_one_so_a_crash_never_pays(make, play, role):
    env = make(role, overrides={"duration": 1})
    env.action_space.seed(0)
    for options in (None, SINKING):
        for seen, reward, *_ in play(env, lambda _: env.action_space.sample(), options=options):
            assert 0 <= reward <= 1 and seen in env.observation_space


def test_without_end_on_crash_the_lost_earn_nothing(make, play, role):
    *_, (_, reward, terminated, truncated, info) = play(
        make(role, end_on_crash=False), options=SINKING
    )
    assert (reward, terminated, truncated, info["flying"].any()) == (0, False, True, False)


def test_a_controller_that_fails_ends_the_episode(make):
    class Broken:
        def act(self, observation):
            raise KeyError("gain")

    env = make("attacker", controller=Broken)
    env.reset()
    with pytest.raises(PluginError, match="Broken"):
        env.step(np.zeros(12))
    with pytest.raises(ResetNeeded):
        env.step(np.zeros(12))


def test_a_scenario_is_a_name_a_path_or_an_object(make, role, tmp_path):
    path = tmp_path / "my arena.yaml"
    path.write_text("extends: arena\nduration: 7\n")
    for source in (path, str(path), testbed.load_scenario(path)):
        scenario = make(role, scenario=source, overrides={"leaders.scale": 3}).scenario
        assert (scenario.duration, scenario.leaders.scale) == (7, 3)


@pytest.mark.parametrize(
    ("role", "keywords", "message"),
    [
        ("defender", {"scenario": "arna"}, "Did you mean 'arena'"),
        ("defender", {"overrides": ["duration=3"]}, "give a dict"),
        ("defender", {"agent_rate": 60}, "62.5 is the nearest"),
        ("defender", {"agent_rate": 1000}, "500 is the nearest"),
        ("defender", {"agent_rate": float("nan")}, "agent_rate"),
        ("defender", {"followers": ["F1", "F7"]}, "no follower 'F7'"),
        ("defender", {"followers": ["F1", "F1"]}, "twice"),
        ("defender", {"followers": []}, "empty"),
        ("defender", {"residual": "nominal"}, "controller='nominal'"),
        ("defender", {"action_scale": 0}, "action_scale"),
        ("defender", {"action_limit": 1e30}, "action_limit"),
        ("attacker", {"controller": "resilent"}, "Did you mean 'resilient'"),
        ("attacker", {"action_limit": -1}, "action_limit"),
        ("attacker", {"action_limit": 1e300}, "action_limit"),
        ("leaders", {"max_speed": True}, "max_speed"),
    ],
)
def test_bad_arguments_name_their_mend(make, role, keywords, message):
    with pytest.raises(InputError, match=message):
        make(role, **keywords)
