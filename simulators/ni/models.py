"""The boards, chassis and modules that can be emulated.

The 6229, 6343 and 6363, the ports of the 621x and the counter inputs of the 9401 and 9402 follow published
figures. The rest has not been checked against a data sheet. The rate is the one for several channels; some
boards are faster with one.
"""

import re
from collections.abc import Mapping
from dataclasses import replace

from wakelab.simulators.ni.hardware import Core, CounterPins, Model, Port

_FOUR_RANGES = (0.2, 1.0, 5.0, 10.0)
_SEVEN_RANGES = (0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0)
_STATIC = (Port(8), Port(8))


def _pins(*rows: tuple[int, int, int, int]) -> tuple[CounterPins, ...]:
    return tuple(CounterPins(*row) for row in rows)


_X = Model(
    core=Core(4, 100e6, 100e6),
    inputs=16,
    ranges=_FOUR_RANGES,
    max_rate=250e3,
    analog_outputs=2,
    ports=(Port(8, clocked=True), *_STATIC),
    pfi=16,
    counter_pins=_pins((8, 10, 9, 12), (3, 11, 4, 13), (0, 2, 1, 14), (5, 7, 6, 15)),
)
_X_FAST = replace(_X, ranges=_SEVEN_RANGES, max_rate=1e6)
_X_SIMULTANEOUS = replace(
    _X, inputs=8, ranges=(1.0, 2.0, 5.0, 10.0), converter="simultaneous", terminal_configs=("DIFF",)
)
_M = replace(_X, core=Core(2, 80e6, 20e6, older=True))
_M_FAST = replace(_M, ranges=_SEVEN_RANGES, max_rate=1e6)
_M_FINE = replace(_M_FAST, bits=18, max_rate=500e3)
_6211 = replace(
    _M,
    ports=(Port(4, only="input"), Port(4, only="output")),
    pfi=8,
    pfi_outputs=(4, 5, 6, 7, 12, 13, 14, 15),
    counter_pins=_pins((0, 1, 2, 4), (3, 2, 1, 5)),
)
_6212 = replace(_M, max_rate=400e3, ports=(Port(16), *_STATIC))
_6218 = replace(_6211, inputs=32, ports=(Port(8, only="input"), Port(8, only="output")), pfi=16)
_6001 = Model(
    core=Core(1, 80e6, 80e6, basic=True),
    inputs=8,
    bits=14,
    max_rate=20e3,
    terminal_configs=("DIFF", "RSE"),
    pair_offset=4,
    analog_outputs=2,
    ports=(Port(8), Port(4), Port(1)),
    pfi=2,
    counter_pins=_pins((0, 0, 0, 0)),
)
_6009 = replace(
    _6001,
    core=Core(1, 24e6, 24e6, basic=True),
    ranges=(1.0, 1.25, 2.0, 2.5, 4.0, 5.0, 10.0, 20.0),
    single_ended_range=10.0,
    max_rate=48e3,
    output_range=(0.0, 5.0),
    ports=(Port(8), Port(4)),
    pfi=1,
)
_CHASSIS = Model(core=Core(4, 80e6, 80e6, engines=("te0", "te1", "ai")))


def _large(model: Model, analog_outputs: int = 4) -> Model:
    """The version with a second connector."""
    ports = (Port(32, clocked=True), *_STATIC)
    return replace(model, inputs=32, analog_outputs=analog_outputs, ports=ports)


_FAMILIES: list[tuple[int, str, Model]] = [
    (6001, "USB", _6001),
    (6002, "USB", replace(_6001, bits=16, max_rate=50e3)),
    (6003, "USB", replace(_6001, bits=16, max_rate=100e3)),
    (6008, "USB", replace(_6009, bits=12, max_rate=10e3)),
    (6009, "USB", _6009),
    (6210, "USB", replace(_6211, analog_outputs=0)),
    (6211, "USB", _6211),
    (6212, "USB", _6212),
    (6215, "USB", _6211),
    (6216, "USB", _6212),
    (6218, "USB", _6218),
    (6220, "PCI PXI", replace(_M, analog_outputs=0)),
    (6221, "PCI PXI USB", _M),
    (6224, "PCI PXI", _large(_M, 0)),
    (6225, "PCI PXI USB", replace(_M, inputs=80)),
    (6229, "PCI PXI USB", _large(_M)),
    (6250, "PCI PXI", replace(_M_FAST, analog_outputs=0)),
    (6251, "PCI PCIe PXI PXIe USB", _M_FAST),
    (6254, "PCI PXI", _large(_M_FAST, 0)),
    (6255, "PCI PXI USB", replace(_M_FAST, inputs=80, max_rate=750e3)),
    (6259, "PCI PCIe PXI PXIe USB", _large(_M_FAST)),
    (6281, "PCI PXI USB", _M_FINE),
    (6289, "PCI PXI USB", _large(_M_FINE)),
    (6320, "PCIe", replace(_X, analog_outputs=0)),
    (6321, "PCIe", _X),
    (6323, "PCIe", _large(_X)),
    (6341, "USB PCIe PXIe", replace(_X, max_rate=500e3)),
    (6343, "USB PCIe", _large(replace(_X, max_rate=500e3))),
    (6346, "USB PCIe", replace(_X_SIMULTANEOUS, max_rate=500e3)),
    (6351, "USB PCIe", _X_FAST),
    (6353, "USB PCIe", _large(_X_FAST)),
    (6355, "PXIe", replace(_X_FAST, inputs=80)),
    (6356, "USB PXIe", replace(_X_SIMULTANEOUS, max_rate=1.25e6)),
    (6361, "USB PCIe PXIe", _X_FAST),
    (6363, "USB PCIe PXIe", _large(_X_FAST)),
    (6365, "PXIe", replace(_X_FAST, inputs=144)),
    (6366, "USB PXIe", replace(_X_SIMULTANEOUS, max_rate=2e6)),
    (9171, "cDAQ", replace(_CHASSIS, slots=1)),
    (9174, "cDAQ", replace(_CHASSIS, slots=4)),
    (9178, "cDAQ", replace(_CHASSIS, slots=8, pfi=2)),
    (9181, "cDAQ", replace(_CHASSIS, slots=1)),
    (9184, "cDAQ", replace(_CHASSIS, slots=4)),
    (9185, "cDAQ", replace(_CHASSIS, slots=4, pfi=1)),
    (9188, "cDAQ", replace(_CHASSIS, slots=8, pfi=2)),
    (9189, "cDAQ", replace(_CHASSIS, slots=8, pfi=1)),
]
_9215 = Model(inputs=4, max_rate=100e3, converter="simultaneous", terminal_configs=("DIFF",))
_DELTA_SIGMA = replace(_9215, bits=24, max_rate=50e3, converter="delta-sigma")

MODELS = {f"{bus}-{number}": model for number, buses, model in _FAMILIES for bus in buses.split()} | {
    # No such board exists. It has the NI 9237's timing and resolution, but sixteen ±10 V differential
    # inputs, counters and lines. The real module is in `MODULES`.
    "NI-9237": replace(
        _DELTA_SIGMA,
        core=_X.core,
        inputs=16,
        analog_outputs=2,
        ports=_X.ports,
        pfi=16,
        counter_pins=_X.counter_pins,
    )
}
"""Boards and chassis."""

MODULES = {
    "NI 9201": Model(inputs=8, bits=12, max_rate=500e3, terminal_configs=("RSE",)),
    "NI 9205": Model(inputs=32, ranges=_FOUR_RANGES, max_rate=250e3),
    "NI 9215": _9215,
    "NI 9220": replace(_9215, inputs=16),
    "NI 9222": replace(_9215, max_rate=500e3),
    **dict.fromkeys(
        ("NI 9235", "NI 9236"), replace(_DELTA_SIGMA, inputs=8, ranges=(), max_rate=10e3, bridge=True)
    ),
    "NI 9237": replace(_DELTA_SIGMA, ranges=(), bridge=True),
    "NI 9239": replace(_DELTA_SIGMA, analog_delay=3.3e-6),
    "NI 9263": Model(analog_outputs=4),
    "NI 9401": Model(
        ports=(Port(8, clocked=True),),
        pfi=8,
        lines_turned_together=4,
        counter_pins=_pins((0, 2, 1, 3), (4, 6, 5, 7), (3, 0, 2, 1), (7, 4, 6, 5)),
    ),
    "NI 9402": Model(
        ports=(Port(4, clocked=True),),
        pfi=4,
        counter_pins=_pins((0, 2, 1, 3), (3, 1, 2, 2), (1, 0, 3, 0), (2, 3, 0, 1)),
    ),
}


def find_model(name: str, known: Mapping[str, Model] = MODELS) -> str:
    """The key for a name as people write it, such as "NI USB 6218 (BNC)", "pcie6363" or "6229".

    Raises a ValueError that lists the known ones. It never gives another model, or another bus.
    """
    numbers = re.findall(r"(?<!\d)\d{4}(?!\d)", name)
    buses = re.findall(r"usb|pcie?|pxie?|cdaq", name.lower())
    for key in known:
        if numbers == [key[-4:]] and (buses in ([], [key[:-5].lower()]) or key.startswith("NI")):
            return key
    in_a_slot = known is MODELS and any(numbers == [key[-4:]] for key in MODULES)
    advice = "It is a module: name its chassis as the model. " * in_a_slot
    raise ValueError(f"There is no emulated DAQ model {name!r}. {advice}Choose from {', '.join(known)}.")
