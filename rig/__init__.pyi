from .engine import Update as Update
from .lab import Campaign as Campaign, Rig as Rig
from .plan import (
    AsymmetricPlunge as AsymmetricPlunge,
    ConstantAcceleration as ConstantAcceleration,
    InputError as InputError,
    RampHoldReturn as RampHoldReturn,
    Sinusoid as Sinusoid,
    Tabulated as Tabulated,
    TabulatedCycle as TabulatedCycle,
)
from .results import Run as Run, RunError as RunError
from .simulation import TextEmulator as TextEmulator
