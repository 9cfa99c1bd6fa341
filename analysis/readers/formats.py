"""Chooses the reader by a file's content, since names like `.dat` say nothing."""

import os
from collections.abc import Callable

from wakelab.analysis.readers.errors import ReadError
from wakelab.analysis.readers.hdf5 import is_hdf5, read_hdf5
from wakelab.analysis.readers.lvm import SIGNATURE, read_lvm
from wakelab.analysis.readers.matlab.reading import is_matlab, read_matlab
from wakelab.analysis.readers.netcdf import is_netcdf, read_netcdf
from wakelab.analysis.readers.record import Record
from wakelab.analysis.readers.signatures import name_file
from wakelab.analysis.readers.table import read_table
from wakelab.analysis.readers.tdms import is_tdms, read_tdms
from wakelab.analysis.readers.text import decode, read_bytes
from wakelab.analysis.readers.workbook import is_workbook, read_workbook

# A new format joins with a line here. MATLAB comes before HDF5, which its newest files are.
_READERS: dict[Callable[[bytes], bool], Callable[[bytes, str], Record]] = {
    is_tdms: read_tdms,
    is_matlab: read_matlab,
    is_hdf5: read_hdf5,
    is_netcdf: read_netcdf,
    is_workbook: read_workbook,
}


def read_record(
    path: str | os.PathLike[str],
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
) -> Record:
    """Read a text table, a workbook, or a LabVIEW, MATLAB, HDF5 or netCDF file.

    The keywords settle what a text table leaves ambiguous.
    """
    data, source = read_bytes(path), str(path)
    for recognises, read in _READERS.items():
        if recognises(data):
            return read(data, source)
    if kind := name_file(data):
        raise ReadError(f"{source}: {kind}")
    text, notes = decode(data, source, encoding)
    if SIGNATURE.match(text):
        return read_lvm(text, source, notes)
    return read_table(text, source, notes, decimal=decimal, separator=separator)
