"""The built-in parts. A line registers one: its kind, which names its file, and its class."""

from testbed.support.resources import Registry

CONTROLLERS = Registry(
    "testbed.control",
    nominal="Nominal",
    resilient="Resilient",
    smooth="Smooth",
    pid="Pid",
    dob="Dob",
    px4="Px4",
    indi="Indi",
)
ATTACKS = Registry(
    "testbed.attacks",
    linear="LinearAttack",
    hijack="Hijack",
    sequence="SequenceAttack",
    feedback="Feedback",
    rotor="RotorAttack",
    jam="Jam",
    lie="Lie",
    spoof="Spoof",
)
PROTOCOLS = Registry(
    "testbed.network",
    adaptive="Adaptive",
    linear="Linear",
    robust="Robust",
)
