"""The stages at which a connected rig does no work."""

import threading

from wakelab.rig.engine import engine
from wakelab.rig.lab.campaign.queue import CaseQueue

SETUP = '[[setups]]\nname = "wing"\nask = "Mount it."\n'
"""A campaign needs this to have the stage "person"."""
BETWEEN_RUNS = "start-up", "idle", "pause", "person", "saving"


def between_runs(rig, campaign, out, stage, happen):
    """Run the campaign, and call `happen` at one of the stages between runs. The flow is on at idle, pause and saving."""
    queue, finish = CaseQueue(campaign.runs), engine.finish
    if stage in ("idle", "pause"):
        rig.set_speed(f"{campaign.runs[0].case.speed} m/s")
    if stage in ("start-up", "idle"):
        happen()
    if stage == "person":
        rig._station._operator = lambda _: happen() or True
    if stage == "saving":
        engine.finish = lambda *given, **more: happen() or finish(*given, **more)
    if stage == "pause":
        queue.paused = True

        def meanwhile():
            while not rig._station._busy:
                threading.Event().wait(0.001)
            happen()
            queue.paused = False

        (person := threading.Thread(target=meanwhile, daemon=True)).start()
    try:
        return campaign.run(rig, out, queue=queue)
    finally:
        engine.finish = finish
        if stage == "pause":
            person.join()
