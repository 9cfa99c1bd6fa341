from .remote import RemoteSimulation as RemoteSimulation
from .text_emulator import TextEmulator as TextEmulator
from .twin import Simulation as Simulation
