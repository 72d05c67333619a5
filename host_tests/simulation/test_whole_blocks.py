"""The simulated front end's fast way of converting, against its plain one."""

import numpy as np
import pytest

from support import on_board
from wcd_tools.inputs.source import ArraySource
from wcd_tools.simulation.board import ads129x
from wcd_tools.target.board_file import read_board

# It has no pace signals, so those channels are at the rail.
LEADS_UV = np.random.default_rng(1).normal(0, 100_000, (2500, 4))
LEADS_UV[2100:2200] = np.nan
INPUT = ArraySource("noise", LEADS_UV)
FAULTS = [("lead-off", 1.3, 0.4), ("channel-dead", 2.1, 0.2), ("afe-reset", 2.7)]


@pytest.mark.parametrize("board", ["ads1298", "ads1298-12lead", "ads1292r"])
def test_whole_blocks_give_the_frames_that_single_conversions_do(board, monkeypatch):
    convert, convert_block = ads129x.ADS129x.convert, ads129x.convert_block
    frames, blocks = {True: [], False: []}, []

    def keep_frame(chip):
        convert(chip)
        frames[ads129x.CONVERTS_BLOCKS].append(bytes(chip._frame))

    def keep_block(*arguments):
        blocks.append(convert_block(*arguments))
        return blocks[-1]

    monkeypatch.setattr(ads129x.ADS129x, "convert", keep_frame)
    monkeypatch.setattr(ads129x, "convert_block", keep_block)
    for in_blocks in frames:
        monkeypatch.setattr(ads129x, "CONVERTS_BLOCKS", in_blocks)
        on_board(INPUT, faults=FAULTS, script={"board": read_board(board).parts})
    assert frames[True] == frames[False]
    # The twelve-lead board has inputs against the Wilson terminal, which are never ordinary.
    assert any(blocks) == (board != "ads1298-12lead")
