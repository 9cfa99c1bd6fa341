"""Where a vortex solver's pictures and progress go."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from wakelab.rig.plan import InputError
from wakelab.rig.results.figures import check_figure_name
from wakelab.rig.studies.wakes.figures import WakeChart, animate_wake, draw_wake
from wakelab.rig.studies.wakes.movies import Movie


@dataclass(frozen=True)
class WakeOutputs:
    """Their names are checked before anything is computed."""

    figure: Path | None
    animation: Path | None
    tell: Callable[..., None]
    """Takes a line of progress, which it may skip unless `always` is given."""

    def __post_init__(self) -> None:
        check_figure_name(self.figure)
        if self.animation and self.animation.suffix.lower() != ".gif":
            raise InputError(f"{self.animation}: an animation's name must end in .gif")

    def draw(self, movie: Movie, loads: Sequence[WakeChart], details: Sequence[WakeChart] = ()) -> None:
        if self.figure:
            draw_wake(self.figure, movie, loads, details)
        if self.animation:
            animate_wake(self.animation, movie, self.progress(f"drawing {len(movie.snapshots)} frames"))

    def progress(self, doing: str) -> Callable[[float], None]:
        self.tell(doing, always=True)
        return lambda share: self.tell(f"{doing}: {100 * share:.0f} %")
