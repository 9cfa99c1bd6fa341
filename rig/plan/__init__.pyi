from . import similarity as similarity, sweep as sweep
from .campaign_file import (
    CAMPAIGN_VERSION as CAMPAIGN_VERSION,
    CampaignTable as CampaignTable,
    SetupTable as SetupTable,
    sound_part as sound_part,
)
from .case import Case as Case, Until as Until
from .case_keys import digest as digest, identity as identity, make_case as make_case, rounded as rounded
from .config.axes import Axis as Axis
from .config.editing import edited as edited
from .config.polar import PolarTable as PolarTable
from .config.rig import RIG_VERSION as RIG_VERSION, RigConfig as RigConfig
from .config.rig_file import RigFile as RigFile, make_driver as make_driver
from .config.schema import (
    MAX_FILE_BYTES as MAX_FILE_BYTES,
    parse_toml as parse_toml,
    read_toml as read_toml,
    unknown as unknown,
)
from .config.sensing import Channel as Channel
from .errors import InputError as InputError
from .frames.planning import plan_frames as plan_frames
from .frames.pulses import STRETCH as STRETCH
from .frames.schedule import Schedule as Schedule
from .motion import (
    AsymmetricPlunge as AsymmetricPlunge,
    Motion as Motion,
    Periodic as Periodic,
    Sinusoid as Sinusoid,
    Transient as Transient,
)
from .motion.correction import TERMS as TERMS, CorrectedPath as CorrectedPath, Correction as Correction
from .motion.paths import (
    MotionPath as MotionPath,
    PeriodicPath as PeriodicPath,
    StrokePath as StrokePath,
    smoothstep as smoothstep,
)
from .motion.strokes import ConstantAcceleration as ConstantAcceleration, RampHoldReturn as RampHoldReturn
from .motion.tabulated import Tabulated as Tabulated, TabulatedCycle as TabulatedCycle
from .phases import abscissa as abscissa, commanded_at as commanded_at
from .similarity import in_physical_terms as in_physical_terms
from .sweep import Flat as Flat, flatten as flatten, nest as nest
from .units import (
    Amount as Amount,
    for_people as for_people,
    parse as parse,
    quantity as quantity,
    shown as shown,
    split as split,
    to_si as to_si,
    within as within,
    written as written,
)
from .words import duration as duration, table as table
