"""How long after an overload, Stop or Abort the stop command reaches the controller, at any stage and on any link."""

from types import SimpleNamespace

from between_runs import SETUP, between_runs
from fault_matrix import FRAMES, PITCHING, WIND_PIV
from rigs import rig_path

from wakelab.rig import Campaign, Rig
from wakelab.simulators import world

IN_A_RUN = "home", "position", "tare", "still", "flow", "run", "tare_after"
CAUSES = "overload", "stop", "abort"
DRIVE = {
    "kind": "abb",
    "max_speed": "12 m/s",
    "full_speed": "15 m/s",
    "ramp_time": "0.3 s",
    "settle_time": "0.3 s",
}
RIG = WIND_PIV | {
    "tunnel": DRIVE,
    "simulation.flow_lag": "0.05 s",
    "tare.after": True,
    "daq.sample_rate": "500 Hz",
}
CASE = PITCHING.replace("8 Hz", "4 Hz").replace("cycles = 6", "cycles = 3") + FRAMES


def slow_down(simulation, seconds):
    for emulation in simulation.emulations.values():
        if link := getattr(emulation.device, "link", None):
            link.delay = seconds


def reaction(folder, stage, cause, lag, after=0.0):
    """Seconds of the rig's time, for a cause that comes so long `after` the stage begins; and the campaign's result."""
    rig_path(folder, RIG)
    setup = SETUP * (stage == "person")
    (path := folder / "campaign.toml").write_text(
        f'rig = "rig.toml"\n[case]\n{CASE}[retry]\nattempts = 0\n{setup}'
    )
    usual, seen = world.MAX_STEP, SimpleNamespace(began=None, struck=None)
    with Rig.open(folder / "rig.toml", simulate=True) as rig:
        twin = rig.simulation
        slow_down(twin, lag)

        def advance(now):
            if seen.began is None and rig.stage == stage != "idle":
                seen.began = now
            waiting = seen.began is not None and seen.struck is None
            world.MAX_STEP = (
                0.01 if waiting or rig.stage == "idle" else usual
            )  # so that it can come within a read
            if waiting and now >= seen.began + after:
                seen.struck = now
                twin.inject(cause) if cause == "overload" else getattr(rig, cause)()

        def happen():
            seen.began = twin.clock.now()
            twin.clock.sleep(after + 1)

        twin.clock.add(SimpleNamespace(advance=advance))
        try:
            result = between_runs(rig, Campaign.read(path), folder / "out", stage, happen)
        finally:
            world.MAX_STEP = usual
        assert seen.struck is not None, f"nothing happened: {result.error}"
        verb = "AB" if cause == "abort" else "ST"
        stops = [
            time for time, text in twin.controller.received if text.startswith(verb) and time >= seen.struck
        ]
        twin.clock.sleep(2)
        assert twin.at_rest
        assert twin.speed < 0.1
        return stops[0] - seen.struck, result
