from . import engine as engine, moves as moves, preflight as preflight
from .engine import Engine as Engine
from .guard import INPUT_FULL_SCALE as INPUT_FULL_SCALE, LoadGuard as LoadGuard
from .interrupts import interrupts_as_requests as interrupts_as_requests
from .live import Listener as Listener, LiveAnalysis as LiveAnalysis, LiveFeed as LiveFeed, Update as Update
from .recorder import Recorder as Recorder
from .requests import Interrupted as Interrupted, Requests as Requests, Verb as Verb
from .supervision import supervise as supervise
from .watch import BLIND_LIMIT as BLIND_LIMIT, TICK as TICK, Watch as Watch
