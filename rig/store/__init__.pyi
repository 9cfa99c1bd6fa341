from . import journal as journal
from .csv_file import Column as Column, write_csv as write_csv
from .disk import (
    DeferringFile as DeferringFile,
    patiently as patiently,
    replacing as replacing,
    save_text as save_text,
    sync_folder as sync_folder,
    synced_file as synced_file,
)
from .journal import FileSink as FileSink, OpenSink as OpenSink, read_journal as read_journal
from .locks import InUse as InUse, Lock as Lock, lock_device as lock_device
from .recording import (
    BULK_SAMPLES as BULK_SAMPLES,
    Entry as Entry,
    Event as Event,
    Outcome as Outcome,
    Recording as Recording,
    Segment as Segment,
    Setup as Setup,
    Status as Status,
)
from .run_file import (
    RUN_FORMAT as RUN_FORMAT,
    RUN_VERSION as RUN_VERSION,
    has_format as has_format,
    open_hdf5 as open_hdf5,
    read_blocks as read_blocks,
    read_events as read_events,
    read_segments as read_segments,
    write_events as write_events,
    write_raw as write_raw,
    write_variable as write_variable,
)
