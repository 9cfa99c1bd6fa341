"""The table that describes an axis."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from wakelab.drivers.roles import AxisSetup, Home
from wakelab.rig.plan.config.schema import Table
from wakelab.rig.plan.units import Amount, AxisAcceleration, AxisSpeed, Position, Scale


class Axis(Table):
    channel: Annotated[str, Field(coerce_numbers_to_str=True)]
    scale: Scale
    travel: tuple[Position, Position]
    speed: AxisSpeed
    acceleration: AxisAcceleration
    following_error: Position | None = None
    move_speed: AxisSpeed | None = None
    home: Home = "none"
    home_position: Position | None = None
    encoder: str | None = None
    encoder_scale: Scale | None = None
    motion: Literal["pitch", "plunge", "surge"] | None = None
    moves: Literal["generator", "model"] | None = None

    @property
    def unit(self) -> Literal["m", "rad"]:
        return self.scale.base

    @property
    def encoder_counts_per_unit(self) -> float:
        return (self.encoder_scale or self.scale).value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        amounts = [(key, value) for key, value in self if isinstance(value, Amount)]
        amounts += [("travel", end) for end in self.travel]
        kind = "rotary" if self.unit == "rad" else "linear"
        problems = [
            f"{key} is {amount}, but the scale makes this a {kind} axis"
            for key, amount in amounts
            if amount.base != self.unit
        ]
        given = dict(amounts)
        positive = ("speed", "acceleration", "following_error", "move_speed")
        problems += [
            f"{key} must be above zero" for key in positive if key in given and given[key].value <= 0
        ]
        problems += [f"{key} must not be zero" for key in given if "scale" in key and not given[key].value]
        if self.travel[0].value >= self.travel[1].value:
            problems.append("travel must give the lower end first")
        if self.move_speed and self.move_speed.value > self.speed.value:
            problems.append(f"move_speed is {self.move_speed}, above the axis's speed of {self.speed}")
        if self.motion and (self.motion == "pitch") != (self.unit == "rad"):
            problems.append(f"a {kind} axis cannot {self.motion}")
        if problems:
            raise ValueError("\n".join(problems))
        return self

    def setup(self, name: str) -> AxisSetup:
        low, high = (end.value for end in self.travel)
        gentle = min(self.speed.value / 2, (high - low) / 3)
        return AxisSetup(
            name=name,
            channel=self.channel,
            unit=self.unit,
            scale=self.scale.value,
            travel=(low, high),
            speed=self.speed.value,
            acceleration=self.acceleration.value,
            following_error=self.following_error.value if self.following_error else 0.05 * (high - low),
            move_speed=self.move_speed.value if self.move_speed else gentle,
            home=self.home,
            home_position=self.home_position.value if self.home_position else 0.0,
        )
