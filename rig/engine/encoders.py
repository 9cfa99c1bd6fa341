"""Holds the controller's word against the DAQ's encoders, which alone can tell that a stepper has stalled."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from wakelab.drivers.errors import LimitError
from wakelab.drivers.roles import Block, Floats
from wakelab.rig.engine.acquisition import CLOCKS_APART
from wakelab.rig.plan import Axis, RigConfig, shown
from wakelab.rig.store import Segment

PLAY = 0.1
"""An axis may move this share of its following-error limit unseen, as with backlash."""
LEAST_COUNTS = 4
REHOME = "A stepper that has stalled has lost its place: home it again before you go on"


@dataclass
class _Claim:
    """Where the controller had an axis, at some instant between the block before and the sample `due`."""

    position: float
    due: int
    low: float
    high: float
    """What the encoder has covered of that time so far."""

    def meet(self, seen: Floats) -> None:
        self.low, self.high = seen.min(initial=self.low), seen.max(initial=self.high)

    @property
    def miss(self) -> float:
        return max(self.low - self.position, self.position - self.high)


class _Encoder:
    def __init__(self, name: str, axis: Axis, origin: float, digitizer: str) -> None:
        self._label, self._digitizer = f"the {name} encoder ({axis.encoder})", digitizer
        self._axis, self._origin = axis, origin
        self._limit = axis.setup(name).following_error
        self._least = LEAST_COUNTS / abs(axis.encoder_counts_per_unit)
        self._claims: list[_Claim] = []
        self._stands_at = self._claimed_there = origin
        self._must_count_by = math.inf

    def check(self, first: int, counts: Floats, claimed: float, due: int) -> None:
        seen = self._origin + counts / self._axis.encoder_counts_per_unit
        self._check_counting(first, seen, claimed, due)
        self._check_claims(first, seen)
        self._claims.append(_Claim(claimed, due, seen[-1], seen[-1]))

    def _check_counting(self, first: int, seen: Floats, claimed: float, due: int) -> None:
        if (seen != self._stands_at).any():
            self._stands_at, self._claimed_there, self._must_count_by = seen[-1], claimed, math.inf
        elif first + len(seen) > self._must_count_by:
            raise self._not_counting()
        elif abs(claimed - self._claimed_there) > max(PLAY * self._limit, self._least):
            self._must_count_by = min(self._must_count_by, due)

    def _check_claims(self, first: int, seen: Floats) -> None:
        for claim in self._claims:
            claim.meet(seen[: max(0, claim.due + 1 - first)])
        self._claims = [claim for claim in self._claims if claim.miss > max(self._limit, self._least)]
        if self._claims and first + len(seen) > (claim := self._claims[0]).due:
            if self._must_count_by < math.inf:  # in a fast move, a dead encoder is out of bounds first
                raise self._not_counting()
            miss, limit = (shown(length, self._axis.unit) for length in (claim.miss, self._limit))
            raise self._error(
                f"is {miss} from the controller's position, beyond the following error of {limit}",
                "cable, its power and the sign and size of encoder_scale",
            )

    def _not_counting(self) -> LimitError:
        return self._error("does not count although the controller moves the axis", "cable and power")

    def _error(self, symptom: str, suspects: str) -> LimitError:
        return LimitError(
            self._digitizer,
            f"{self._label} {symptom}; either the axis has stalled, or the encoder is at fault: "
            f"look for an obstruction, and check the encoder's {suspects}. {REHOME}",
        )


class EncoderCheck:
    """The record may lag the controller, so nothing is judged until the record has caught up."""

    def __init__(self, rig: RigConfig, segment: Segment, digitizer: str) -> None:
        self._segment = segment
        self._encoders = {
            name: _Encoder(name, rig.axes[name], segment.positions[name], digitizer)
            for name in rig.encoded_axes
        }

    def check(self, block: Block, positions: Mapping[str, float], time: float) -> None:
        """`positions` are the controller's, asked for after the block was read and before `time`."""
        due = math.ceil((time - self._segment.time) * self._segment.rate * (1 + CLOCKS_APART))
        for (name, encoder), counts in zip(self._encoders.items(), block.counts, strict=True):
            encoder.check(block.first, counts, positions[name], due)
