"""Behaviour that is not confirmed for these controllers, or that an earlier user may have saved in one."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class ZaberQuirks:
    """A driver should work, or fail with a clear message, whichever way these are set."""

    encoder: bool = False
    """A stall raises FS and stops the axis. Without an encoder the steps are lost unnoticed."""
    moves_before_homing: bool = False
    """An axis with WR accepts moves; otherwise they get BADDATA."""
    starts_at_maximum: bool = False
    """At power-up `pos` reads `limit.max` instead of 0."""
    home_preset: int = 0
    """The saved `limit.home.preset`: what `pos` reads after homing."""
    limit_flag: Literal["WL", "FE"] = "WL"
    """The flag that a limit switch raises."""
    alerts: bool = False
    """`comm.alert 1` was saved."""
    checksums: bool = False
    """`comm.checksum 1` was saved."""
    bad_packet: Literal["ignore", "refuse"] = "ignore"
    """A packet that is too long or fails its checksum gets no reply, or gets BADCOMMAND."""
    move_sin: bool = True
    """Early firmware 6 has no `move sin`."""
    stream_queue: int = 32
    pvt_queue: int = 256
    """Actions that a live stream or PVT sequence holds, the running one included."""
    stream_settings_queued: bool = False
    """`stream N set` takes a place in the queue."""
    axis_speed_caps_streams: bool = True
    """A stream is held to each axis's `maxspeed` as well as to its own."""
    stop_disables: bool = True
    """`stop` and faults leave a stream or PVT sequence disabled; otherwise it stays live and empty."""
    pvt_checks_acceleration: bool = True
    fine_pvt_time: Literal["refuse", "round"] = "refuse"
    """A PVT time finer than 0.1 ms gets BADDATA, or is rounded and raises NR."""
