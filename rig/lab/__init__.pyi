from .calibration import (
    STANDARD_GRAVITY as STANDARD_GRAVITY,
    Calibration as Calibration,
    WeightPlan as WeightPlan,
    calibrate as calibrate,
    ratings as ratings,
    read_rig as read_rig,
    unit_of as unit_of,
)
from .campaign import resume as resume
from .campaign.campaign import Campaign as Campaign
from .campaign.plan import Planned as Planned
from .campaign.runner import CampaignRunner as CampaignRunner
from .operator import at_console as at_console
from .plugins.checking import check_kind as check_kind, installed_kinds as installed_kinds
from .plugins.skeleton import write_plugin as write_plugin
from .rig import Rig as Rig
from .serving import serve_emulators as serve_emulators
from .station import Station as Station
from .stopping import bring_to_rest as bring_to_rest
from .templates import TEMPLATES as TEMPLATES, write_template as write_template
