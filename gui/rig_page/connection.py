"""Connecting, and the state of each device."""

import re
from collections.abc import Iterator

from PySide6.QtWidgets import QCheckBox, QComboBox, QRadioButton, QWidget

from wakelab.gui.rig_page.fields import Card, Remark, empty
from wakelab.gui.session import Session
from wakelab.gui.widgets.basics import button, column, label, row, set_role
from wakelab.rig.plan import InputError, RigFile

TITLES = {"controller": "Motion controller", "daq": "DAQ", "load_cell": "Load cell"}
TITLES |= {"tunnel": "Tunnel", "synchronizer": "Synchronizer"}


class DeviceRow(QWidget):
    def __init__(self, role: str, file: RigFile) -> None:
        super().__init__()
        table = getattr(file.config, role)
        self._role, self._kind = role, table.title or table.kind
        detail = file.calibration["serial"] if role == "load_cell" else getattr(table, "model", "")
        self._described = f"{self._kind} {detail or ''}".strip()
        self._name = ""
        self.state, self.identity, self.fault = label(), label(role="muted", wrap=True), Remark()
        layout = column(row(label(TITLES[role]), None, self.state), self.identity, self.fault)
        layout.setSpacing(1)
        self.setLayout(layout)

    def is_named_in(self, fault: str) -> bool:
        """A fault begins with the device's name, or with its table in the rig file."""
        head = fault.partition(": ")[0]
        if self._role == "load_cell":
            return head.startswith("load cell")
        if head.startswith(f"{self._role}."):
            return True
        if self._name and self._name != self._role:
            return f"{self._name}: " in fault
        return head == self._role or bool(re.search(rf"\b{re.escape(self._kind.split()[0])}\b", head))

    def show_state(self, session: Session) -> None:
        identity = dict(session.devices.identities.get(self._role, {})) if session.devices else {}
        self._name = identity.pop("name", "")
        told = [identity[key] for key in ("model", "serial") if identity.get(key)]
        maker = [self._kind] * (self._role in ("controller", "daq"))
        self.identity.setText(" · ".join(maker + told) if told else self._described)
        faults = [line for line in session.fault.splitlines() if self.is_named_in(line)]
        self.fault.say("\n".join(faults))
        if faults:
            text, role = "✕ Fault", "error"
        elif session.connected:
            text, role = "● Ready", "good"
        else:
            text, role = "◌ Connecting…" if session.job == "connect" else "○ Not connected", "muted"
        self.state.setText(text)
        set_role(self.state, role)


class Connection(Card):
    def __init__(self, session: Session) -> None:
        self.switch = button("Connect", self._switch, "primary", "Connecting moves nothing")
        super().__init__("Connection", self.switch)
        self._session = session
        self.simulated, self.real = QRadioButton("Simulated"), QRadioButton("Real devices")
        self.simulated.setToolTip("Emulators stand in for every device of the rig file")
        self.real.setToolTip("The devices at the addresses in the rig file")
        self.fast = QCheckBox("Faster than real time")
        self.fast.setToolTip("The simulated rig runs as fast as this computer can. Set it before connecting")
        self.devices: dict[str, DeviceRow] = {}
        self.fault, self._rows = Remark(), column()
        self.again = button(
            "Check again", lambda: session.begin("look"), tip="See whether the fault has gone"
        )
        self.body.addLayout(column(row(self.simulated, self.real, None), self.fast, self._rows))
        self.body.addWidget(self.fault)
        self.body.addWidget(self.again)
        for choice in (self.simulated, self.real):
            choice.clicked.connect(self._choose)
        self.fast.clicked.connect(lambda checked: setattr(session, "fast", checked))
        session.rig_opened.connect(self._list_devices)
        session.changed.connect(self._show_state)

    def _switch(self) -> None:
        (self._session.disconnect_rig if self._session.engine else self._session.connect_rig)()

    def _choose(self) -> None:
        session = self._session
        if session.rig_file and self.simulated.isChecked() != session.simulate:
            try:
                session.open_rig(session.rig_file.path, simulate=self.simulated.isChecked())
            except InputError as error:
                session.tell("error", str(error))
                self._show_state()

    def _list_devices(self) -> None:
        file = self._session.rig_file
        assert file
        empty(self._rows)
        self.devices = {role: DeviceRow(role, file) for role in TITLES if getattr(file.config, role)}
        for device in self.devices.values():
            self._rows.addWidget(device)

    def _unclaimed_faults(self) -> Iterator[str]:
        for line in self._session.fault.splitlines():
            if not any(device.is_named_in(line) for device in self.devices.values()):
                yield line

    def _show_state(self) -> None:
        session, off = self._session, self._session.engine is None
        (self.simulated if session.simulate else self.real).setChecked(True)
        self.simulated.setEnabled(off)
        self.real.setEnabled(off)
        self.fast.setChecked(session.fast)
        self.fast.setEnabled(off)
        self.fast.setVisible(session.simulate)
        self.switch.setText("Connect" if off else "Disconnect")
        self.switch.setEnabled(off or session.job in ("", "connect"))
        set_role(self.switch, "primary" if off else "")
        for device in self.devices.values():
            device.show_state(session)
        self.fault.say("\n".join(self._unclaimed_faults()))
        self.again.setVisible(session.free and bool(session.fault))


class Faults(Card):
    """Only a simulated rig that is connected has any to offer."""

    def __init__(self, session: Session) -> None:
        super().__init__("Try a fault")
        self._session = session
        self._offered: list[str] = []
        self.choice = QComboBox(minimumContentsLength=10)
        self.choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.choice.setToolTip("See what wakelab does when this goes wrong, at rest or during a run")
        self.caused = Remark()
        self.body.addWidget(self.choice)
        self.body.addLayout(row(None, button("Cause", self._cause), button("Repair", self._repair)))
        self.body.addWidget(self.caused)
        session.changed.connect(self._show_state)

    def _cause(self) -> None:
        self._session.inject(self.choice.currentData())
        self.caused.say(
            f"caused: {self.choice.currentText()}. Some faults show only in a move or a run", "warning"
        )

    def _repair(self) -> None:
        self._session.inject("")
        self._session.begin("look")
        self.caused.say("")

    def _show_state(self) -> None:
        faults = self._session.devices.faults if self._session.devices else []
        self.setVisible(bool(faults))
        if faults != self._offered:
            self._offered = faults
            self.caused.say("")
            self.choice.clear()
            for name in faults:
                self.choice.addItem(name.replace("_", " "), name)
            self.choice.setCurrentIndex(max(self.choice.findData("overload"), 0))  # it shows even at rest
