"""A run as its user gets it, and the error of one that ended early."""

from pathlib import Path

from wakelab.rig.results import figures
from wakelab.rig.results.run_data import RunData


class Run(RunData):
    """One run file, which is open only while something is read from it."""

    def plot(self, path: str | Path | None = None) -> Path:
        """Draw the motion and the lift with its 95 % band, by default into a PNG file beside this one."""
        return figures.draw_run(self, Path(path or self.path.with_suffix(".png")))


class RunError(RuntimeError):
    """A run ended early. The axes have been told to stop and `run` holds what was recorded, if it can be read."""

    def __init__(self, message: str, status: str = "failed", run: Run | None = None) -> None:
        super().__init__(message)
        self.status = status
        self.run = run
