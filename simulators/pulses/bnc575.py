"""A BNC 575 or 577, or a Quantum Composers 9520. It answers every line with `ok`, a value or `?n`."""

import math
import re
from typing import Literal

from wakelab.simulators.pulses import bnc575_settings as words
from wakelab.simulators.pulses.bnc575_settings import Bnc575Quirks
from wakelab.simulators.pulses.generator import Pulse, Train
from wakelab.simulators.pulses.instrument import TTL_HIGH, Instrument, Refusal
from wakelab.simulators.signals import Line
from wakelab.simulators.world import World

__all__ = ["Bnc575Emulator", "Bnc575Quirks"]

LETTERS = "ABCDEFGH"
IDENTITIES = {
    "575": "BNC,575-{},00001,2.4.2-2.0.11",
    "577": "BNC,577-{},00001,2.4.2-2.0.11",  # Not confirmed: it follows the 575's pattern.
    "9520": "QC,952{},00001,2.4.2-2.0.11",
}
_USUAL = Bnc575Quirks()


class Bnc575Emulator(Instrument):
    """Make it after the part that drives `trigger`. Its clock runs `clock_ppm` fast.

    `identity` replaces the answer to `*IDN?`. It lacks gating, duty cycles and channel modes other than NORM,
    and refuses them with `?8`.
    """

    def __init__(
        self,
        world: World,
        trigger: Line,
        *,
        model: Literal["575", "577", "9520"] = "575",
        channels: int = 8,
        identity: str | None = None,
        clock_ppm: float = 0.0,
        quirks: Bnc575Quirks = _USUAL,
    ) -> None:
        if model not in IDENTITIES or channels not in (2, 4, 8):
            raise ValueError(
                f"No model {model!r} with {channels} channels: use '575', '577' or '9520' with 2, 4 or 8."
            )
        self._identity = identity or IDENTITIES[model].format(channels)
        self._quirks = quirks
        self._echo = int(quirks.echo)
        letters = LETTERS[:channels]
        self._tables = [words.system_settings(quirks)]
        self._tables += [words.channel_settings(quirks, index, letters) for index in range(channels)]
        super().__init__(world, trigger, letters, clock_ppm, quirks.reset_time)

    def _reset(self) -> None:
        self._timers = [{key: value for key, (_, value) in table.items()} for table in self._tables]
        self._system = self._timers[0]
        self._stops_at = math.inf
        self._generator.stop(self._now)
        self._route()

    @property
    def _running(self) -> bool:
        return bool(self._system["STAT"]) and self._now < self._stops_at

    @property
    def _listening(self) -> bool:
        return self._running and self._system["TRIG:MOD"] == "TRIG" and self._stops_at == math.inf

    def _on_edge(self, time: float, rising: bool) -> None:
        wanted = rising == (self._system["TRIG:EDGE"] == "RIS") and self._system["TRIG:LEV"] < TTL_HIGH
        if wanted and self._listening:
            self._fire(time)

    def _fire(self, time: float) -> None:
        system, quirks = self._system, self._quirks
        external = system["TRIG:MOD"] == "TRIG"
        endless = math.inf if quirks.first_edge_free_runs or not external else 1
        frames = {"NORM": endless, "SING": 1, "BURS": system["BCO"]}[system["MOD"]]
        tail = max((p.delay + p.width for p in self._generator.pulses), default=0.0) + quirks.reset_time
        if system["MOD"] == "BURS" and quirks.busy_for_last_period:
            tail = max(tail, system["PER"])
        started = self._generator.fire(time, Train(frames, system["PER"], tail))
        if started and system["MOD"] != "NORM" and not (external and quirks.stays_armed):
            self._stops_at = self._generator.busy_until

    def _answer(self, line: str) -> list[str]:
        echo = [line.strip()] if self._echo else []
        header, _, parameter = line.strip().upper().partition(" ")
        try:
            return [*echo, self._execute(header.removesuffix("?"), header.endswith("?"), parameter.strip())]
        except Refusal as refusal:
            return [*echo, f"?{refusal.code}"]

    def _execute(self, header: str, query: bool, parameter: str) -> str:
        if not header.startswith((":", "*")):
            raise Refusal(words.BAD_PREFIX)
        if len(header) == 1:
            raise Refusal(words.NO_KEYWORD)
        if header.startswith("*"):
            return self._common(header, query)
        timer, key = self._locate(header)
        if not (query or parameter):
            raise Refusal(words.NO_PARAMETER)
        if key == "ECHO":
            self._echo = self._echo if query else words.switch(parameter)
            return str(self._echo) if query else "ok"
        if query:
            value = int(self._running) if (timer, key) == (0, "STAT") else self._timers[timer][key]
            decimals = 2 if key in ("TRIG:LEV", "OUTP:AMPL") else 9 if key == "PER" else 11
            return f"{value:.{decimals}f}" if isinstance(value, float) else str(value)
        self._set(timer, key, parameter)
        return "ok"

    def _common(self, header: str, query: bool) -> str:
        if header not in ("*IDN", "*RST", "*TRG"):
            raise Refusal(words.BAD_KEYWORD)
        if query != (header == "*IDN"):
            raise Refusal(words.NO_QUERY if query else words.QUERY_ONLY)
        if header == "*RST":
            self._reset()
        elif header == "*TRG" and self._listening:
            self._fire(self._now)
        return self._identity if query else "ok"

    def _locate(self, header: str) -> tuple[int, str]:
        """The timer that a command addresses, 0 being T0, and the setting."""
        parts = header[1:].split(":")
        pulse = re.fullmatch(r"PULSE?([0-8])", parts[0])
        edge = self._quirks.edge_keyword
        spellings = words.KEYWORDS.replace("EDGE", edge).split()
        key = ":".join(words.short_form(part, spellings, words.BAD_KEYWORD) for part in parts[bool(pulse) :])
        key = key.replace(re.sub("[a-z]", "", edge), "EDGE")
        if pulse and int(pulse[1]) < len(self._tables) and key in self._tables[int(pulse[1])]:
            return int(pulse[1]), key
        if not pulse and key in ("INST:STAT", "SYST:COMM:SER:ECHO"):
            return 0, key.rpartition(":")[2]
        raise Refusal(words.BAD_KEYWORD if key else words.NO_KEYWORD)

    def _set(self, timer: int, key: str, parameter: str) -> None:
        value = self._tables[timer][key][0](parameter)
        if key == "SYNC" and timer in self._chain(value):
            raise Refusal(words.BAD_PARAMETER)
        was_running = self._running
        self._timers[timer][key] = value
        self._route()
        if timer == 0 and (key in ("MOD", "TRIG:MOD") or (key == "STAT" and value != was_running)):
            self._system["STAT"] = value if key == "STAT" else int(was_running)
            self._stops_at = math.inf
            self._generator.stop(self._now)
            if self._running and self._system["TRIG:MOD"] == "DIS":
                self._fire(self._now)

    def _chain(self, sync: str) -> list[int]:
        """The channels whose delays lie between T0 and this source."""
        if sync == "T0":
            return []
        timer = LETTERS.index(sync[-1]) + 1
        return [timer, *self._chain(self._timers[timer]["SYNC"])]

    def _route(self) -> None:
        """Connect timers to outputs. A timer that would start before T0 gives nothing."""
        pulses = []
        for line, output in zip(self.outputs.values(), self._timers[1:], strict=True):
            self._generator.set_idle(line, self._now, output["POL"] != "NORM")
            for index, timer in enumerate(self._timers[1:]):
                delay = timer["DEL"] + sum(self._timers[n]["DEL"] for n in self._chain(timer["SYNC"]))
                if output["STAT"] and output["MUX"] >> index & 1 and delay > -words.DELAY_STEP / 2:
                    pulses.append(Pulse(line, max(delay, 0.0), timer["WIDT"]))
        self._generator.pulses = pulses
