"""Train PPO to correct `nominal` on one follower, whose actuator gets random false data.

It trains on the compiled plant, and is then ranked in PyBullet beside the built-in controllers.

pip install stable-baselines3
python examples/train_sb3.py [--steps 200000] [--seed 0] [--save policy.zip]
"""

import argparse
import tempfile
import time

import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecEnv, VecMonitor

import testbed
from testbed.envs import as_controller, vector_env

SCENARIO = {
    "name": "one follower",
    "duration": 10,
    "followers": {"F1": {}},
    "leaders": {"kind": "paper", "ease_in": 4},
    "graph": {"gain": 4, "edges": {"F1": {"L1": 0.4, "L2": 0.2, "L3": 0.2}}},
    "controller": {"kind": "nominal", "lead": True},
    "attacks": {"push": {"kind": "linear", "target": "F1", "Ku": [[-0.5, 0], [0, -0.5]]}},
}
DRAWS = {  # in training at each reset, and for the ranking by a sweep
    "attacks.push.false_data.bias.0": {"uniform": [-2, 2]},
    "attacks.push.false_data.bias.1": {"uniform": [-2, 2]},
    "attacks.push.start": {"uniform": [0, 3]},
    "leaders.rotation_deg": {"uniform": [0, 360]},
}
# The action is a correction of up to 16 N, at 25 Hz; `nominal` runs below it at 500 Hz.
AGENT = {"residual": True, "agent_rate": 25, "action_scale": 16, "action_limit": 16}


class ForSB3(VecEnv):
    """A `vector_env` with autoreset_mode="SameStep", in the form that Stable-Baselines3 expects."""

    def __init__(self, envs):
        self.env = envs
        super().__init__(envs.num_envs, envs.single_observation_space, envs.single_action_space)

    def reset(self):
        observations, _ = self.env.reset(seed=self._seeds)
        self._reset_seeds()
        return observations

    def step_async(self, actions):
        self.actions = actions

    def step_wait(self):
        observations, rewards, terminated, truncated, info = self.env.step(self.actions)
        ended, infos = terminated | truncated, [{} for _ in rewards]
        for k in np.flatnonzero(ended):
            infos[k]["terminal_observation"] = info["final_obs"][k]
            infos[k]["TimeLimit.truncated"] = not terminated[k]
        return observations, rewards, ended, infos

    def get_attr(self, name, indices=None):
        return list(self.env.get_attr(name))

    def env_method(self, name, *arguments, indices=None, **keywords):
        return list(self.env.call(name, *arguments, **keywords))

    def set_attr(self, name, value, indices=None):
        for env in self.env.envs:
            setattr(env, name, value)

    def env_is_wrapped(self, wrapper, indices=None):
        return [False] * self.num_envs

    def close(self):
        self.env.close()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--steps", type=int, default=200_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--save", help="file for the trained model")
    arguments = parser.parse_args()

    torch.set_num_threads(1)  # the network is too small to gain from more
    scenario = SCENARIO | {"randomize": DRAWS}
    envs = vector_env("SlungContainment-v0", 16, scenario, autoreset_mode="SameStep", **AGENT)
    settings = {"n_steps": 128, "batch_size": 256, "gamma": 0.97, "seed": arguments.seed}
    settings |= {"policy_kwargs": {"log_std_init": -2}, "verbose": 1}
    model, began = PPO("MlpPolicy", VecMonitor(ForSB3(envs)), **settings), time.monotonic()
    try:
        model.learn(arguments.steps, log_interval=20)
    except KeyboardInterrupt:
        print("Stopped.")
    print(f"Trained for {model.num_timesteps} steps in {time.monotonic() - began:.0f} s.")
    if arguments.save:
        model.save(arguments.save)

    # The policy is now a controller like any other. These draws are new to it.
    controllers = {name: name for name in ("nominal", "dob", "smooth")}
    controllers["nominal + PPO"] = as_controller(model, envs)
    plan = {"scenario": SCENARIO, "monte_carlo": {"samples": 16, "draw": DRAWS}}
    with tempfile.TemporaryDirectory() as folder:
        rows = testbed.sweep(plan, controllers, out=folder, report=False, progress=True).rows
    for message in {row["error"] for row in rows} - {None}:
        print("A flight failed:", message)
    print("In PyBullet: the median target error in m, its range, and the flights that held.")
    for name in controllers:
        errors = [r["target_error"] for r in rows if (r["controller"], r["status"]) == (name, "ok")]
        spread = np.percentile(errors or [np.nan], [50, 0, 100])
        print("{:14} {:.3f} ({:.3f} to {:.3f})".format(name, *spread), f" {len(errors)} of 16")


if __name__ == "__main__":
    main()
