"""What the common boards, chassis and modules can do, for checking a plan with no device at hand."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Literal, NamedTuple


class Pins(NamedTuple):
    """A counter's default PFI numbers. It counts edges at `a`."""

    a: int
    b: int | None
    out: int


@dataclass(frozen=True, kw_only=True)
class Model:
    """What is not known is None, or left out of a mapping, and is not checked."""

    name: str = "device"
    form: Literal["board", "chassis", "module"] | None = None
    inputs: int | None = None
    modes: Mapping[int, Collection[str]] = field(default_factory=dict)
    """By the number of each analog input, the values of `terminal` that it takes."""
    volts: float = math.inf
    """The widest range."""
    bridge: bool = False
    max_rate: float = math.inf
    """Samples a second: shared by all inputs if they are multiplexed, otherwise for each."""
    converter: Literal["multiplexed", "simultaneous", "delta-sigma"] | None = None
    counters: int | None = None
    """Those that can be read on the sample clock, and make pulses."""
    lines: int | None = None
    """Those of port0 that can be read on the sample clock."""
    triggers: Collection[int] | None = None
    """The PFI pins that can be inputs."""
    pins: tuple[Pins, ...] = ()
    pins_unverified: bool = False
    pfi_ports: Mapping[int, int] = field(default_factory=dict)
    """For each port whose lines are PFI pins too, the PFI number of its first line."""
    lines_turned_together: int | None = None
    """So many lines share a direction, and none can be turned while a task runs on the module."""
    outputs: int | None = None
    output_volts: float = 10.0
    timebase: float = 100e6
    train_takes_pair: bool = False
    """Whether a train of several pulses takes both counters."""


def _multiplexed(base: Model, inputs: int, rate: float, *, pairs: int = 8, **more: object) -> Model:
    """Input n is differential against input n + `pairs`."""
    single = ("rse", "nrse") if pairs == 8 else ("rse",)
    modes = {n: single if n // pairs % 2 else ("differential", *single) for n in range(inputs)}
    return replace(base, inputs=inputs, modes=modes, max_rate=rate, converter="multiplexed", **more)  # type: ignore[arg-type]


def _simultaneous(base: Model, inputs: int, rate: float) -> Model:
    modes = dict.fromkeys(range(inputs), ("differential",))
    return replace(base, inputs=inputs, modes=modes, max_rate=rate, converter="simultaneous")


def _family(base: Model, rate: float, **sizes: tuple[int, int]) -> dict[str, Model]:
    """Each size is (analog inputs, analog outputs). The boards with 32 inputs have the wide port0."""
    return {
        name[1:]: _multiplexed(base, inputs, rate, outputs=outputs, lines=32 if inputs == 32 else base.lines)
        for name, (inputs, outputs) in sizes.items()
    }


_X_PINS = (Pins(8, 10, 12), Pins(3, 11, 13), Pins(0, 2, 14), Pins(5, 7, 15))
_BOARD = Model(form="board", volts=10.0, outputs=2)
_X = replace(_BOARD, counters=4, lines=8, triggers=range(16), pins=_X_PINS, pfi_ports={1: 0, 2: 8})
_M = replace(_X, counters=2, pins=_X_PINS[:2], timebase=80e6, train_takes_pair=True)
_6212 = _multiplexed(_M, 16, 400e3, lines=0, pins_unverified=True)
_6211 = replace(
    _6212, max_rate=250e3, triggers=range(4), pins=(Pins(0, 1, 4), Pins(3, 2, 5)), pfi_ports={1: 4}
)
_6218 = replace(
    _6211, triggers=(0, 1, 2, 3, 8, 9, 10, 11), pins=(Pins(0, None, 4), Pins(3, None, 5)), pfi_ports={}
)
_6001 = replace(_BOARD, counters=0, lines=0, triggers=range(2))
_6009 = replace(_6001, volts=20.0, triggers=range(1), output_volts=5.0)
_MODULE = Model(
    form="module", inputs=0, volts=10.0, counters=0, lines=0, triggers=(), outputs=0, timebase=80e6
)
_CHASSIS = replace(_MODULE, form="chassis", counters=None)
_DELTA_SIGMA = replace(_simultaneous(_MODULE, 4, 50e3), converter="delta-sigma")
_DIGITAL = replace(_MODULE, counters=4, pfi_ports={0: 0})

MODELS = {
    "6001": _multiplexed(_6001, 8, 20e3, pairs=4),
    "6002": _multiplexed(_6001, 8, 50e3, pairs=4),
    "6003": _multiplexed(_6001, 8, 100e3, pairs=4),
    "6008": _multiplexed(_6009, 8, 10e3, pairs=4),
    "6009": _multiplexed(_6009, 8, 48e3, pairs=4),
    "6210": replace(_6211, outputs=0),
    **dict.fromkeys(("6211", "6215"), _6211),
    **dict.fromkeys(("6212", "6216"), _6212),
    "6218": _multiplexed(_6218, 32, 250e3),
    **_family(_M, 250e3, n6220=(16, 0), n6221=(16, 2), n6224=(32, 0), n6225=(80, 2), n6229=(32, 4)),
    **_family(_M, 1e6, n6250=(16, 0), n6251=(16, 2), n6254=(32, 0), n6259=(32, 4)),
    **_family(_M, 750e3, n6255=(80, 2)),
    **_family(_M, 500e3, n6281=(16, 2), n6289=(32, 4)),
    **_family(_X, 250e3, n6320=(16, 0), n6321=(16, 2), n6323=(32, 4)),
    **_family(_X, 500e3, n6341=(16, 2), n6343=(32, 4)),
    **_family(_X, 1e6, n6351=(16, 2), n6353=(32, 4), n6355=(80, 2)),
    **_family(_X, 1e6, n6361=(16, 2), n6363=(32, 4), n6365=(144, 2)),
    "6346": _simultaneous(_X, 8, 500e3),
    "6356": _simultaneous(_X, 8, 1.25e6),
    "6366": _simultaneous(_X, 8, 2e6),
    **dict.fromkeys(("9171", "9174", "9181", "9184"), _CHASSIS),
    **dict.fromkeys(("9185", "9189"), replace(_CHASSIS, triggers=range(1))),
    **dict.fromkeys(("9178", "9188"), replace(_CHASSIS, triggers=range(2))),
    "9201": replace(_multiplexed(_MODULE, 8, 500e3), modes=dict.fromkeys(range(8), ("rse",))),
    "9205": _multiplexed(_MODULE, 32, 250e3, triggers=range(1)),
    "9215": _simultaneous(_MODULE, 4, 100e3),
    "9220": _simultaneous(_MODULE, 16, 100e3),
    "9222": _simultaneous(_MODULE, 4, 500e3),
    **dict.fromkeys(("9235", "9236"), replace(_DELTA_SIGMA, inputs=8, max_rate=10e3, bridge=True)),
    "9237": replace(_DELTA_SIGMA, bridge=True),
    "9239": _DELTA_SIGMA,
    "9263": replace(_MODULE, outputs=4),
    "9401": replace(
        _DIGITAL,
        lines=8,
        triggers=range(8),
        pins=(Pins(0, 2, 3), Pins(4, 6, 7), Pins(3, 0, 1), Pins(7, 4, 5)),
        lines_turned_together=4,
    ),
    "9402": replace(
        _DIGITAL,
        lines=4,
        triggers=range(4),
        pins=(Pins(0, 2, 3), Pins(3, 1, 2), Pins(1, 0, 0), Pins(2, 3, 1)),
    ),
}
"""By the number in the product's name."""


def number_in(product: str) -> str:
    """NI adds words such as "(BNC)", and people leave out the bus. Empty if there is no number."""
    found = re.search(r"(?<!\d)\d{4}(?!\d)", product)
    return found[0] if found else ""


@lru_cache(maxsize=64)
def find(product: str) -> Model:
    """The model with a name such as "USB-6341". Of an unknown one, nothing is known but the name."""
    return replace(MODELS.get(number_in(product), Model()), name=product)


def sampling_problems(model: str | Model, rate: float, channels: int) -> list[str]:
    """Why a model such as "USB-6341" cannot sample so many analog inputs this fast. Unknown models pass."""
    limits = find(model) if isinstance(model, str) else model
    shared = limits.converter == "multiplexed"
    fastest = limits.max_rate / (max(channels, 1) if shared else 1)
    if rate <= fastest:
        return []
    remedy = "lower the sample rate" + (" or record fewer channels" if shared else "")
    return [
        f"The {limits.name} samples {channels} analog input(s) at up to {fastest:.7g} Hz each, "
        f"not {rate:.7g} Hz; {remedy}."
    ]
