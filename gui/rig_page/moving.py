"""Working the axes and the flow by hand."""

import math
from collections.abc import Callable
from functools import partial

from wakelab.gui.rig_page.fields import Card, Entry, Remark
from wakelab.gui.session import Session
from wakelab.gui.widgets.basics import button, label, row
from wakelab.rig.engine import preflight
from wakelab.rig.lab.service import Done, Readout
from wakelab.rig.plan import RigConfig, to_si


def _attempt(action: Callable[[], None], refusal: Remark) -> None:
    try:
        action()
    except ValueError as error:
        refusal.say(str(error))
    else:
        refusal.say("")


class AxisCard(Card):
    def __init__(self, session: Session, rig: RigConfig, name: str) -> None:
        axis = rig.axes[name]
        self.position = label("–", "figure")
        travel = label(f"travel {axis.travel[0]} to {axis.travel[1]}", "muted")
        super().__init__(name, travel)
        self._session, self._rig, self._name, self._si = session, rig, name, axis.unit
        self._unit, self._scale = ("deg", math.degrees(1)) if axis.unit == "rad" else ("mm", 1e3)
        self.refusal = Remark()
        self.step, self.target = Entry("The step of a jog", self._unit, "1"), Entry("A position", self._unit)
        self.back = button("−", partial(self._try, partial(self._jog, -1)), tip="Jog one step down")
        self.forward = button("+", partial(self._try, partial(self._jog, 1)), tip="Jog one step up")
        self.go = button("Go", partial(self._try, self._go), tip="Move slowly to this position")
        self.home = button("Home", partial(self._try, partial(session.begin, "home", axis=name)))
        tips = {"none": "The rig file gives this axis no home", "here": "Take the present position as home"}
        self.home.setToolTip(tips.get(axis.home, "Move to find home"))
        self._has_home = axis.home != "none"
        self.target.setPlaceholderText("position")
        self.target.returnPressed.connect(self.go.click)
        jog = label("Jog"), self.back, self.step, label(self._unit), self.forward
        self.body.addLayout(row(self.position, None, self.home))
        self.body.addLayout(row(*jog, None, self.target, label(self._unit), self.go))
        self.body.addWidget(self.refusal)
        self._jogging = False
        session.done.connect(self._finished)

    def enable(self, free: bool) -> None:
        """The fields stay enabled, so that they keep the keyboard through a move."""
        for control in (self.back, self.forward, self.go):
            control.setEnabled(free)
        self.home.setEnabled(free and self._has_home)

    def read(self, readout: Readout | None) -> None:
        position = readout.positions.get(self._name) if readout else None
        self.position.setText(f"{'–' if position is None else f'{position * self._scale:z.2f}'} {self._unit}")

    def _try(self, action: Callable[[], None]) -> None:
        _attempt(action, self.refusal)

    def _jog(self, sign: int) -> None:
        if (step := to_si(self.step.quantity, self._si)) <= 0:
            raise ValueError(f"the step must be above 0 {self._unit}")
        self._jogging = True
        self._session.begin("jog", axis=self._name, step=sign * step)

    def _finished(self, done: Done) -> None:
        """Only the engine knows where a jog would end."""
        if self._jogging and done.job == "jog":
            self._jogging = False
            self.refusal.say(done.error if done.status == "refused" else "")

    def _go(self) -> None:
        targets = {self._name: self.target.quantity}
        preflight.checked_targets(self._rig, targets)
        self._session.begin("move", **targets)


class FlowCard(Card):
    def __init__(self, session: Session, rig: RigConfig) -> None:
        super().__init__("Flow", label(f"up to {rig.tunnel.max_speed:g} m/s", "muted"))
        self._session, self._rig = session, rig
        self._measured = bool(rig.measuring("speed", "dynamic_pressure"))
        self.speed = label("–", "figure") if self._measured else label("Not measured", "muted")
        self.target, self.refusal = Entry("A flow speed", "m/s"), Remark()
        self.target.setPlaceholderText("speed")
        self.set = button(
            "Set", lambda: _attempt(self._set, self.refusal), tip="Bring the flow to this speed"
        )
        self.rest = button("Flow off", session.flow_off, tip="Stop the flow")
        self.target.returnPressed.connect(self.set.click)
        self.body.addLayout(row(self.speed, None, self.target, label("m/s"), self.set, self.rest))
        self.body.addWidget(self.refusal)

    def enable(self, free: bool) -> None:
        self.set.setEnabled(free)
        self.rest.setEnabled(free or (self._session.job == "campaign" and self._session.paused))

    def read(self, readout: Readout | None) -> None:
        if self._measured:
            self.speed.setText(
                f"{readout.speed:z.3f} m/s" if readout and readout.speed is not None else "– m/s"
            )

    def _set(self) -> None:
        speed = self.target.quantity
        if problems := list(preflight.speed_problems(self._rig, to_si(speed, "m/s"))):
            raise ValueError("\n".join(problems))
        self._session.begin("set_speed", speed=speed)
