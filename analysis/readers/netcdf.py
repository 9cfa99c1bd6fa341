"""Classic netCDF files, through SciPy. The newer kind is HDF5."""

import io
from typing import Any

import numpy as np

from wakelab.analysis.readers.errors import damage
from wakelab.analysis.readers.hdf5 import ADVICE
from wakelab.analysis.readers.record import Record
from wakelab.analysis.readers.variables import attributes_of, check_size, described, record_of

_UNWRITTEN = 9.9692099683868690e36
"""What netCDF leaves in a floating-point variable where nothing was written."""


def is_netcdf(data: bytes) -> bool:
    return data.startswith((b"CDF\x01", b"CDF\x02"))


def read_netcdf(data: bytes, source: str) -> Record:
    from scipy.io import netcdf_file

    stream: Any = io.BytesIO(data)  # SciPy takes streams, but its stubs admit only paths.
    with damage(source, "netCDF"):
        file: Any = netcdf_file(stream)
        check_size(sum(stored.data.size for stored in file.variables.values()), source)
        variables = attributes_of((), file._attributes)
        for name, stored in file.variables.items():
            values = stored.data
            if values.dtype.kind == "S" and values.ndim and values.size:  # a text is a row of characters
                values = np.ascontiguousarray(values).view(f"S{values.shape[-1]}")
            variables += described((name,), values, {"_FillValue": _UNWRITTEN} | stored._attributes)
    return record_of(variables, source, "netcdf", ADVICE)
