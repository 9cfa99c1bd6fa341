from .assembly import Devices as Devices, make_devices as make_devices, provenance as provenance
