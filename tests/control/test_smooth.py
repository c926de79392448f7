import numpy as np
import pytest

import testbed

AUTHORITIES = {"F1": 0.03, "F2": 0.05, "F3": 0.1, "F4": 0.3, "F5": 1.0, "F6": 0.03}
SPELLS = (4, 16), (28, 40)  # s


def hijacks(**keys):
    """Every follower is hijacked, released, and hijacked again."""
    return {
        f"attacks.{name}-{start}": {"kind": "hijack", "target": name, "authority": authority}
        | {"start": start, "stop": stop, **keys}
        for name, authority in AUTHORITIES.items()
        for start, stop in SPELLS
    }


@pytest.mark.parametrize(
    "changes",
    [
        hijacks(),
        hijacks() | {"vehicle.swing_damping": 0.03},
        hijacks(centre=[0, 0]) | {"leaders.offset": [4000, -3000]},  # thousands of newtons
        hijacks() | {"actuator.delay": 0.01},
    ],
    ids=["plain", "bare cable", "far away", "delayed"],
)
def test_it_is_back_ten_seconds_after_each_change(changes):
    base = {"attacks": None, "duration": 52, "log_rate": 500}
    log = testbed.run("arena", "smooth", overrides=base | changes).log
    since = log["time"][:, None] - np.ravel(SPELLS)
    settled = ~((since >= 0) & (since < 10)).any(axis=1)
    error = log["position"][..., :2] - log["target_weights"] @ log["leader_position"]
    assert np.abs(log["u_applied"] - log["u_nominal"]).max(axis=(0, 2)).min() > 1
    assert np.linalg.norm(error[settled], axis=2).max() <= 0.1
    assert not log["saturated"][settled].any()


def test_it_flies_the_same_anywhere():
    offset, changes = np.array([3000, 4000]), {"duration": 14, "attacks.tamper": None}
    near = testbed.run("arena", "smooth", overrides=changes).log
    far = testbed.run("arena", "smooth", overrides=changes | {"leaders.offset": offset}).log
    assert far["position"][..., :2] - offset == pytest.approx(near["position"][..., :2], abs=1e-3)
