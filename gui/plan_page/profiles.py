"""The form's lines for each profile, with starting values that lie well within the rig's limits."""

import math

from wakelab.gui.plan_page.fields import Key
from wakelab.rig.plan import RigConfig

TITLES = {
    "sinusoid": "Sinusoid",
    "asymmetric_plunge": "Asymmetric plunge",
    "ramp_hold_return": "Ramp, hold, return",
    "constant_acceleration": "Constant acceleration",
    "tabulated_cycle": "Cycle from a table",
    "tabulated": "Stroke from a table",
}
PERIODIC = ("sinusoid", "tabulated_cycle")
AXIS_UNIT = {"asymmetric_plunge": "m", "constant_acceleration": "m", "ramp_hold_return": "rad"}
FOR_PEOPLE = {"m": ("mm", 1e3), "rad": ("deg", 180 / math.pi)}
MORE = "More"

Line = Key | tuple[Key, ...]


def _about(value: float) -> str:
    return f"{float(f'{value:.2g}'):g}"


def axes_for(rig: RigConfig, profile: str) -> list[str]:
    return [name for name, axis in rig.axes.items() if AXIS_UNIT.get(profile, axis.unit) == axis.unit]


class Lines:
    """For one profile on one axis."""

    def __init__(self, rig: RigConfig, profile: str, axis: str) -> None:
        self._rig, self._profile, self._name, self._axis = rig, profile, axis, rig.axes[axis]
        self._unit, self._scale = FOR_PEOPLE[self._axis.unit]
        self._low, self._high = (end.value for end in self._axis.travel)
        self._speed = rig.tunnel.max_speed / 3
        self._chord = rig.foil_moved_by(axis).chord

    def sections(self) -> dict[str, list[Line]]:
        flow = (
            Key("speed", "Flow speed", "m/s", _about(self._speed)),
            Key("Re", "Reynolds number", tip="Uc/ν, with the model's chord"),
        )
        others = [name for name in self._rig.axes if name != self._name or "tabulated" in self._profile]
        sections: dict[str, list[Line]] = {"": [flow, *getattr(self, f"_{self._profile}")()]}
        sections["Other axes"] = [
            Key(f"hold.{name}", f"Hold {name} at", self._unit_of(name), empty="not held") for name in others
        ]
        sections["PIV frames"] = self._frames() if self._rig.synchronizer else []
        sections[MORE] = self._more()
        for name in others if self._profile == "sinusoid" else ():
            sections[f"{MORE}: move {name} in step"] = self._also(name)
        return sections

    def _unit_of(self, axis: str) -> str:
        return FOR_PEOPLE[self._rig.axes[axis].unit][0]

    def _place(self, value: float) -> str:
        return _about(value * self._scale)

    def _clear_of_ends(self, room: float) -> float:
        """Zero if it has this room on both sides, and else the middle of the travel."""
        return 0.0 if self._low + room < 0 < self._high - room else (self._low + self._high) / 2

    def _pace(self, start: str, empty: str = "") -> tuple[Key, ...]:
        return (
            Key("frequency", "Frequency", "Hz", start, empty=empty),
            Key("k", "Reduced freq. k", tip="πfc/U, with the chord of the foil that moves"),
        )

    def _sinusoid(self) -> list[Line]:
        amplitude = (self._high - self._low) / 12
        limit = min(self._axis.speed.value / amplitude, math.sqrt(self._axis.acceleration.value / amplitude))
        frequency = min(0.3 * self._speed / self._chord, limit / 4 / math.pi) / 2
        strouhal = Key("St", "Strouhal number", tip="fA/U; for pitch, A is the chord times the angle")
        size = (
            Key("amplitude", "Amplitude", self._unit, self._place(amplitude), "Half the stroke"),
            Key("A_over_c", "Amplitude A/c", tip="For pitch, the angle in radians"),
            strouhal,
        )
        mean = self._clear_of_ends(amplitude)
        return [
            (*self._pace(_about(frequency)), strouhal),
            size,
            Key("mean", "Mean", self._unit, self._place(mean) if mean else "", empty="0"),
            Key("cycles", "Cycles", start="30", tip="Those that are averaged"),
        ]

    def _also(self, axis: str) -> list[Line]:
        unit = self._unit_of(axis)
        return [
            Key(f"also.{axis}.amplitude", "Amplitude", unit, empty="does not move"),
            Key(f"also.{axis}.mean", "Mean", unit, empty="0"),
            Key(f"also.{axis}.phase", "Phase", "deg", empty="0"),
            Key(f"also.{axis}.harmonic", "Harmonic", empty="1"),
        ]

    def _asymmetric_plunge(self) -> list[Line]:
        travel = min(1.28 * self._chord, (self._high - self._low) / 2)
        rise = 0.5 * self._chord / self._speed
        top = min(self._axis.speed.value, self._axis.acceleration.value * rise / 2, travel / rise) / 2
        angle = min(25.0, math.degrees(math.atan(top / self._speed)))
        end = 0.0 if self._low < 0 < self._high - travel else self._low + travel / 2
        return [
            Key("travel", "Travel", "mm", self._place(travel), 'Or in chords, like "1.28 c"'),
            Key("peak_angle", "Peak angle", "deg", _about(angle), "The peak effective angle of attack"),
            Key("rise_time", "Rise time", "c/U", "0.5", "From rest to the peak speed"),
            Key(
                "direction", "Direction", tip="Down sheds a counter-clockwise vortex", options=("down", "up")
            ),
            Key("end", "Ends at", "mm", self._place(end) if end else "", empty="0"),
            *self._repeats("15"),
        ]

    def _ramp_hold_return(self) -> list[Line]:
        amplitude, convective = min(math.radians(25), (self._high - self._low) / 4), self._chord / self._speed
        rate = min(self._axis.speed.value, self._axis.acceleration.value * convective / 11) / 2
        start = self._clear_of_ends(amplitude)
        return [
            Key("amplitude", "Amplitude", "deg", self._place(amplitude)),
            (
                Key("K", "Pitch rate K", "", _about(min(0.2, rate * convective / 2)), "(dθ/dt)·c/2U"),
                Key("ramp_time", "Ramp time", "c/U", "4"),
            ),
            Key("hold_time", "Hold time", "c/U", "4"),
            Key("start", "Starts at", "deg", self._place(start) if start else "", empty="0"),
            *self._repeats("0"),
        ]

    def _constant_acceleration(self) -> list[Line]:
        span = self._high - self._low
        top = min(self._axis.speed.value / 4, math.sqrt(self._axis.acceleration.value * span) / 6)
        return [
            Key("acceleration", "Acceleration", "m/s^2", _about(8 * top**2 / span)),
            Key("top_speed", "Top speed", "m/s", _about(top)),
            Key("travel", "Travel", "mm", self._place(span / 2), "Upstream, before braking"),
            Key("start", "Starts at", "mm", self._place(self._high - span / 5), empty="0"),
            *self._repeats("0"),
        ]

    def _file(self) -> Key:
        return Key("file", "Table", tip='With a header like "time (s), pitch (deg)"', kind="file")

    def _tabulated_cycle(self) -> list[Line]:
        return [self._file(), self._pace("", "the table's own")[0], Key("cycles", "Cycles", start="30")]

    def _tabulated(self) -> list[Line]:
        return [self._file(), *self._repeats("0")]

    def _repeats(self, pause: str) -> list[Line]:
        return [
            Key("repeats", "Strokes", "", "5" if self._rig.daq.start_line else "1", "Those averaged", "1"),
            Key("pause", "Pause", "c/U", tip="Rest after each stroke", empty=pause),
        ]

    def _frames(self) -> list[Line]:
        modes = (
            Key("piv.times", "At times", "c/U", "", "After the start, with commas", "no frames", "list"),
            Key("piv.position", "At position", self._unit, empty="no frames"),
        )
        if self._profile in PERIODIC:
            modes = (
                Key("piv.frames_per_cycle", "Frames a cycle", empty="no frames"),
                Key("piv.phases", "At phases t/T", "", "", "With commas between", "no frames", "list"),
            )
        dt = _about(0.004 * self._chord / self._speed * 1e6)  # the flow moves 0.4 % of a chord
        return [modes, Key("piv.dt", "Pulse separation", "us", dt, "Between the two laser pulses")]

    def _more(self) -> list[Line]:
        periodic = self._profile in PERIODIC
        dwell = "6" if self._profile == "asymmetric_plunge" else "2"
        lines: list[Line] = [
            Key("sample_rate", "Sample rate", "Hz", empty=f"{self._rig.daq.sample_rate:g}"),
            Key("bins", "Bins", tip="Of the average", empty="100" if periodic else "500"),
            Key("until.within", "End early within", "%", "", "The 95 % interval, of the amplitude", "never"),
            Key("until.signal", "… judged on", empty="CL", kind="text"),
            Key("until.min_cycles", "… after cycles", empty="10"),
            Key(
                "learn.within",
                "Learn the motion to",
                "%",
                "",
                "Trials correct the command until it is followed so well",
                "no",
            ),
            Key("still_cycles", "Still-fluid cycles", tip="Run first, and subtracted by phase", empty="0"),
        ]
        if periodic:
            lines.append(Key("ramp_cycles", "Ramp cycles", empty="2"))
            lines.append(Key("settle_cycles", "Settling cycles", empty="from the flow"))
        else:
            lines.append(Key("window", "Averaged window", "c/U", empty="automatic"))
        if self._profile == "sinusoid":
            lines.append(Key("phase", "Phase", "deg", empty="0"))
        if self._profile == "ramp_hold_return":
            lines.append(Key("smoothing", "Smoothing", "c/U", empty="1/11"))
        if AXIS_UNIT.get(self._profile) == "m":
            lines.append(Key("dwell", "Dwell", "c/U", tip="Rest before the return", empty=dwell))
            lines.append(Key("return_time", "Return time", "s", empty="automatic"))
        return lines
