from . import engine as engine, moves as moves, preflight as preflight
from .acquisition import BLIND_LIMIT as BLIND_LIMIT, TICK as TICK
from .engine import Engine as Engine
from .guard import INPUT_FULL_SCALE as INPUT_FULL_SCALE, LoadGuard as LoadGuard
from .halting import STILL_ARMED as STILL_ARMED, STILL_FLOWING as STILL_FLOWING, UNCONFIRMED as UNCONFIRMED
from .interrupts import interrupts_as_requests as interrupts_as_requests
from .live import Listener as Listener, LiveAnalysis as LiveAnalysis, LiveFeed as LiveFeed, Update as Update
from .reaction import REACTION as REACTION
from .recorder import Recorder as Recorder
from .requests import Interrupted as Interrupted, Request as Request, Requests as Requests, Verb as Verb
from .supervision import supervise as supervise
from .watch import Watch as Watch
