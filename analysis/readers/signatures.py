"""Names the files that wakelab cannot read, and says what to export instead."""

import re
from pathlib import PurePath

_UNPACK = "Unpack it, and give the file inside."
_CSV = "Export its samples as CSV."
_PICTURE = "wakelab reads samples and vectors, so process it in your PIV program and export the vectors."

# Each pattern is matched at the start of a file.
_BINARY = {
    rb"TDSh": "the index of a TDMS file, which holds no samples. Give the .tdms file beside it.",
    rb"TDSm": "a LabVIEW TDMS file, which holds samples in time. Give it to wakelab analyze.",
    rb"RSRC\r\n": "a LabVIEW program, not its data. Give the .lvm or .tdms file that it wrote.",
    rb"#!TDV\d|#!SZPLT": "a binary Tecplot file. Write it from Tecplot as ASCII (.dat).",
    rb"CDF\x05": "a netCDF file of the CDF-5 kind. Convert it with nccopy -k nc4.",
    rb"\x0e\x03\x13\x01": "an HDF4 file. Convert it with h4toh5.",
    rb"Octave-1-[LB]": "an Octave file. Save it with save -v7.",
    rb"\x93NUMPY": "a NumPy array. Save it with numpy.savetxt.",
    rb"PK\x03\x04.{26,200}\.npy": "an archive of NumPy arrays. Save them with scipy.io.savemat.",
    rb"\x80[\x02-\x05][\x95}\]c(]": "a Python pickle, which can run code and so is never opened. " + _CSV,
    rb"PAR1\x15": "a Parquet table. " + _CSV,
    rb"ARROW1\0|FEA1\0": "an Arrow or Feather table. " + _CSV,
    rb"SQLite format 3\0": "an SQLite database. " + _CSV,
    rb"RD[XA][23]\n": "an R data file. Save it with write.csv.",
    rb"CPYU?A \d": "an Origin project. Export the worksheet as CSV.",
    rb"(?:MDF {5}|UnFinMF )\d": "an ASAM MDF measurement. " + _CSV,
    rb"MULTI_STREAM_FILE_VER": "a Dewesoft measurement. Export it from Dewesoft as MATLAB or CSV.",
    rb"\|CF,2,": "an imc FAMOS measurement. " + _CSV,
    rb"(?:RIFF|RIFX|RF64).{4}WAVE": "a WAV recording. " + _CSV,
    rb"RIFF.{4}AVI |\0\0..ftyp|\x1aE\xdf\xa3|CI,\0": "a video. " + _PICTURE,
    rb"\x89PNG|\xff\xd8\xff|II[*+]\0|MM\0[*+]|GIF8[79]a|BM.{4}\0{4}": "an image. " + _PICTURE,
    rb"%PDF-\d": "a PDF document. Give the data behind it, as CSV.",
    rb"PK\x03\x04|PK\x05\x06": "a zip archive, not a workbook. " + _UNPACK,
    rb"BZh\d1AY": "a bzip2 archive. " + _UNPACK,
    rb"\xfd7zXZ": "an xz archive. " + _UNPACK,
    rb"\x28\xb5\x2f\xfd": "a Zstandard archive. " + _UNPACK,
    rb"7z\xbc\xaf": "a 7-Zip archive. " + _UNPACK,
    rb"Rar!\x1a": "a RAR archive. " + _UNPACK,
    rb".{257}ustar[\0 ]": "a tar archive. " + _UNPACK,
    rb"\xd0\xcf\x11\xe0": "an Office file that is not a workbook, or that has a password. Save it as CSV.",
    rb"\0\x05\x16\x07": "the attributes that macOS keeps beside a file. Give the file without ._ in its name.",
    rb"L\0\0\0\x01\x14\x02\0": "a Windows shortcut. Give the file that it points to.",
    rb"\0+\Z": "nothing but zeros at its start, as a power cut or a failed copy leaves. Copy it again.",
}
_TEXT = {
    rb"\s*\Z": "an empty file, with no table of numbers.",
    rb"version https://git-lfs": "a Git LFS pointer, not the data. Fetch the data with git lfs pull.",
    rb"(?i)\s*<(?:!doctype html|html)": "a web page, not the data. Download the raw file.",
    rb"<\?xml": "an XML file, not a table of samples. " + _CSV,
    rb'\s*(?:\[\s*)?\{\s*"|\s*\[\s*\[': "a JSON file, not a table of samples. " + _CSV,
    rb"\{\\rtf": "rich text. Save it as plain text.",
    rb"# vtk DataFile": "a VTK file. Save its data from ParaView as CSV.",
}
_DAVIS = "a DaVis file. Export the vector field as text or Tecplot, or give its .vc7 file."
_BY_ENDING = {
    **dict.fromkeys((".im7", ".imx", ".ims"), "a DaVis image. " + _PICTURE),
    **dict.fromkeys((".vc7", ".vec"), "a binary file of PIV vectors, not of samples in time."),
    **dict.fromkeys((".set", ".exp"), _DAVIS),
}
_HEAD = 4096


def name_file(data: bytes) -> str | None:
    """What the content is and what to do about it, if its first bytes tell."""
    head = data[:_HEAD].removeprefix(b"\xef\xbb\xbf")
    return _first_match(_BINARY, head) or _first_match(_TEXT, head if head.strip() else data)


def name_binary(data: bytes, source: str) -> str:
    """The same for a file that is not text, where the name may help too."""
    unknown = "a binary file, not text, of a kind that wakelab does not know. Export it as CSV or plain text."
    return _first_match(_BINARY, data[:_HEAD]) or _BY_ENDING.get(PurePath(source).suffix.lower(), unknown)


def _first_match(kinds: dict[bytes, str], head: bytes) -> str | None:
    return next((kind for pattern, kind in kinds.items() if re.match(pattern, head, re.DOTALL)), None)
