"""A synchronizer whose trigger arrives upside down, as it does through an opto-isolator with a pull-up."""

from collections.abc import Mapping
from dataclasses import replace

from wakelab.drivers.roles import Synchronizer, Train


class InvertedTrigger(Synchronizer):
    def __init__(self, synchronizer: Synchronizer) -> None:
        self.name, self._synchronizer = synchronizer.name, synchronizer

    def connect(self) -> Mapping[str, str]:
        return self._synchronizer.connect()

    def close(self) -> None:
        self._synchronizer.close()

    def problems(self, train: Train) -> list[str]:
        return self._synchronizer.problems(_on_the_other_edge(train))

    def arm(self, train: Train) -> None:
        self._synchronizer.arm(_on_the_other_edge(train))

    def off(self) -> None:
        self._synchronizer.off()


def _on_the_other_edge(train: Train) -> Train:
    return replace(train, edge="rising" if train.edge == "falling" else "falling")
