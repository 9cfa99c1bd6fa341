from . import messages as messages
from .client import EngineProcess as EngineProcess
from .messages import CaseBegan as CaseBegan, Done as Done, Question as Question, Readout as Readout
