"""The cases that a campaign has yet to run."""

import threading
from collections.abc import Iterable

from wakelab.rig.lab.campaign.plan import Planned


class CaseQueue:
    """Any thread may change it while a campaign runs. The case under way has already left it.

    Cases are named by their `key`. One that has left the queue meanwhile is not an error.
    """

    def __init__(self, cases: Iterable[Planned] = ()) -> None:
        self.paused = False
        """While set, the runner begins no further case."""
        self.flow_off = False
        """Set it during a pause to have the flow stopped."""
        self._cases = list(cases)
        self._lock = threading.Lock()

    @property
    def waiting(self) -> list[Planned]:
        with self._lock:
            return list(self._cases)

    def take(self) -> Planned | None:
        with self._lock:
            return self._cases.pop(0) if self._cases else None

    def add(self, planned: Planned) -> None:
        with self._lock:
            if all(other.key != planned.key for other in self._cases):
                self._cases.append(planned)

    def move(self, key: str, place: int) -> None:
        """Place 0 runs next."""
        with self._lock:
            moved = [planned for planned in self._cases if planned.key == key]
            self._cases = [planned for planned in self._cases if planned.key != key]
            self._cases[place:place] = moved

    def skip(self, *keys: str) -> None:
        unwanted = set(keys)
        with self._lock:
            self._cases = [planned for planned in self._cases if planned.key not in unwanted]
