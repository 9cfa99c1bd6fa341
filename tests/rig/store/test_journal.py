import numpy as np
import pytest
from hypothesis import given, strategies as st

from wakelab.drivers.roles import Block
from wakelab.rig import InputError
from wakelab.rig.store import journal
from wakelab.rig.store.recording import Outcome, Segment, Setup

SETUP = Setup("test", "2026-01-01T00:00:00+00:00", True, {}, {}, {}, {})
VOLTS = np.random.default_rng(0).normal(size=(2, 50))
HEAD = journal.opening(SETUP) + journal.encode(Segment("run", 0.0, 10.0, [0.0, 0.0], {}))
BLOCKS = [
    journal.encode(Block(at, VOLTS[:, at : at + 10], -np.arange(at, at + 10)[None], np.ones(10, np.uint32)))
    for at in range(0, 50, 10)
]
WHOLE = HEAD + b"".join(BLOCKS) + journal.encode(Outcome("complete", "", 5.0))


def read(folder, data):
    path = folder / "a.journal"
    path.write_bytes(data)
    recording, dropped = journal.read_journal(path)
    blocks = list(recording.blocks("run")) if recording and recording.segments else []
    return recording, np.hstack([np.zeros((2, 0)), *(block.volts for block in blocks)]), dropped


def test_a_whole_journal_reads_back_exactly(tmp_path):
    recording, volts, dropped = read(tmp_path, WHOLE)
    assert (recording.setup, recording.outcome.status, dropped) == (SETUP, "complete", 0)
    assert np.array_equal(volts, VOLTS)
    assert np.array_equal(next(recording.blocks("run")).counts[0], -np.arange(50))


@given(st.integers(0, len(WHOLE) - 1), st.sampled_from([b"", b"\0" * 4096]))
def test_a_torn_tail_is_dropped_and_never_padded(tmp_path_factory, length, zeros):
    recording, volts, _ = read(
        tmp_path_factory.mktemp("torn"), WHOLE[: max(length, 12 * bool(zeros))] + zeros
    )
    whole_blocks = min(max(length - len(HEAD), 0) // len(BLOCKS[0]), 5)
    assert volts.shape[1] in (10 * whole_blocks, 10 * whole_blocks + 10 * bool(zeros))
    assert np.array_equal(volts, VOLTS[:, : volts.shape[1]])
    assert recording is None or recording.outcome.status == "failed"


@given(st.integers(len(HEAD), len(HEAD) + 5 * len(BLOCKS[0]) - 1), st.integers(0, 7))
def test_a_flipped_bit_ends_the_record_there(tmp_path_factory, at, bit):
    data = bytearray(WHOLE)
    data[at] ^= 1 << bit
    _, volts, dropped = read(tmp_path_factory.mktemp("flipped"), data)
    sound = (at - len(HEAD)) // len(BLOCKS[0])
    assert np.array_equal(volts, VOLTS[:, : 10 * sound])
    assert dropped == len(WHOLE) - len(HEAD) - sound * len(BLOCKS[0])


@pytest.mark.parametrize("order", [(0, 1, 1, 2), (0, 1, 3, 4)])
def test_a_doubled_or_missing_block_is_not_passed_over(tmp_path, order):
    _, volts, dropped = read(tmp_path, HEAD + b"".join(BLOCKS[index] for index in order))
    assert np.array_equal(volts, VOLTS[:, :20])
    assert dropped == 2 * len(BLOCKS[0])


def test_foreign_and_newer_files_are_refused(tmp_path):
    with pytest.raises(InputError, match="not a wakelab journal"):
        read(tmp_path, b"Dear diary, today the tunnel")
    with pytest.raises(InputError, match="newer wakelab"):
        read(tmp_path, WHOLE[:8] + b"\x63" + WHOLE[9:])
