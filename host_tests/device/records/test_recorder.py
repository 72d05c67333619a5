"""What the firmware stores, read back as the portal reads it."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from checked import words
from support import arrest, leads_uv, on_board
from wcd.pipeline import Listener, Pipeline
from wcd.records import codec, diagnostic_codec, format, recorder
from wcd.records.format import RecordError
from wcd.records.recorder import Recorder
from wcd.settings import Settings
from wcd_tools.detection.analysis import analyze, drive
from wcd_tools.inputs.source import ArraySource
from wcd_tools.review.records import episodes_in, read_record
from wcd_tools.review.traces import monitor_trace, trace_blocks
from wcd_tools.simulation.board.flash import Flash
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase


def stored(world):
    return [
        read_record(data)
        for path, data in sorted(world.files.items())
        if path.startswith("records/0")
    ]


@pytest.fixture(scope="module")
def treated():
    return on_board(
        arrest(before_s=50, vf_s=80), script={"erase_ms": 400, "offset_uv": 0, "noise_uv": 0}
    )


@given(st.lists(st.integers(-262_000, 262_000), min_size=1, max_size=25))
def test_packing_loses_half_a_step_at_most(samples_uv):
    packed = bytearray(75)
    end = codec.pack(words(*samples_uv), len(samples_uv), packed, 0)
    unpacked_uv, at = codec.unpack(packed, 0, len(samples_uv))
    assert at == end
    assert unpacked_uv == pytest.approx(samples_uv, abs=4)


def test_an_episode_holds_the_trace_from_30_s_before_the_trigger_to_after_its_end(treated):
    (((_, trigger_ms), episode),) = episodes_in(stored(treated)).items()
    results = episode.results
    assert trigger_ms / 1000 - episode.start_s >= 30
    assert results.duration_s > results.times_s("episode_end")[0] + 5
    assert [t + episode.start_s for t in results.times_s("shock")] == pytest.approx(
        treated.results.times_s("shock")
    )
    true_uv = monitor_trace(treated.source, 0, treated.source.frame_count)[
        125 * episode.start_s :, :2
    ]
    # Read again, the wearer's signal has the shock's offset in frames that the board already had.
    before_shock = int(125 * (results.times_s("shock")[0] - 1))
    assert np.nanmax(abs(episode.excerpt.leads_uv[:before_shock] - true_uv[:before_shock])) <= 4
    assert {round(t + episode.start_s, 3) for t in results.beats_s} < set(treated.results.beats_s)
    assert len(results.beats_s) > 40


def test_an_episode_is_compressed_and_all_its_parts_are_kept_as_treated(treated):
    parts = {
        path: data for path, data in treated.files.items() if read_record(data).kind == "episode"
    }
    seconds = sum(len(read_record(data).seconds) for data in parts.values())
    entries = [entry for data in parts.values() for entry in format.entries_of(data)]
    diagnostic = [3 + len(payload) for kind, payload in entries if kind == format.DIAGNOSTIC]
    assert (sum(map(len, parts.values())) - sum(diagnostic)) / seconds < 0.7 * 2 * 2 * 125
    assert max(diagnostic) < 0.3 * 2 * 2 * 500
    assert max(map(len, parts.values())) <= 4096  # one block of flash, and so one erase
    assert {path[-1] for path in parts} == {"t"}


@given(st.lists(st.integers(-1_000_000, 1_000_000), min_size=5, max_size=5), st.integers(0, 16))
def test_the_diagnostic_trace_packs_into_a_fixed_room_within_half_a_step(levels_uv, quieter):
    samples_uv = np.interp(range(100), [0, 30, 31, 60, 99], levels_uv).astype(int) >> quieter
    packed = bytearray(diagnostic_codec.TICK_BYTES)
    assert diagnostic_codec.pack(words(*samples_uv), packed, 0) == len(packed)
    steps_uv = np.repeat(2 ** np.array(packed[3::11], int), 20)
    assert (abs(diagnostic_codec.unpack(bytes(packed)) - samples_uv) <= steps_uv / 2).all()


def test_from_the_trigger_on_an_episode_holds_the_diagnostic_trace(treated):
    (((_, trigger_ms), episode),) = episodes_in(stored(treated)).items()
    trace = episode.diagnostic
    assert episode.start_s + trace.start_s == pytest.approx(trigger_ms / 1000, abs=0.1)
    assert trace.start_s + len(trace.leads_uv) / 500 > episode.results.duration_s - 0.1
    first = round(500 * (episode.start_s + trace.start_s))
    true_uv = np.concatenate(list(trace_blocks(treated.source, 0, first + 10_000, True)))
    error_uv = trace.leads_uv[:10_000] - true_uv[first:, :2]
    # It starts from the monitor trace's baseline, so its own is a little off at first.
    assert abs(error_uv).max() < 100
    assert abs(np.diff(error_uv, axis=0)).max() <= 16


class Recording(Listener):
    """A recorder on the pipeline alone, with a flash that is always closed or always open."""

    def __init__(self, source, is_open=True):
        for name in ("beat", "pulse", "verdict", "event"):
            setattr(self, name, lambda *told, name=name: getattr(self.recorder, name)(*told))
        pipeline = Pipeline(Settings(), self)
        self.recorder, self.drafts, self.is_open = Recorder(pipeline), [], is_open
        drive(pipeline, source, 0, source.frame_count)

    def tick(self):
        self.recorder.tick()
        if self.is_open:
            self.drafts += self.recorder.ready
            self.recorder.ready.clear()

    def episode(self):
        boot = {"boot": 1, "boot_unix_s": None}
        records = [
            read_record(b"".join(format.sealed(draft.header | boot | {"number": n}, draft.entries)))
            for n, draft in enumerate(self.drafts + self.recorder.ready)
        ]
        (episode,) = episodes_in(records).values()
        return episode


@pytest.mark.parametrize("live", range(1, 16), ids="{:04b}".format)
def test_a_shock_is_stored_with_30_s_of_ecg_whichever_channels_are_live(live):
    channels = [channel for channel in range(4) if live >> channel & 1]
    signal_uv = leads_uv(arrest(before_s=12, vf_s=60), 0, 46)
    source = ArraySource("", np.where(np.isin(range(4), channels), signal_uv, np.nan))
    world = on_board(source, vf_response_s=15)
    (episode,) = episodes_in(stored(world)).values()
    stop = int(125 * episode.results.times_s("shock")[0])
    before_uv = episode.excerpt.leads_uv[stop - 30 * 125 : stop]
    whole = [episode.channels[n] for n in np.flatnonzero(np.isfinite(before_uv).all(axis=0))]
    assert len(before_uv) == 30 * 125
    assert len(whole) == min(len(channels), 2) and set(whole) <= set(channels)


def test_the_stored_leads_leave_an_electrode_that_comes_off_and_are_named():
    vf = Phase(20, "vf", activity="lying")
    wearer = Patient([Phase(20), replace(vf, electrode_off="front")], 1)
    episode = Recording(wearer).episode()
    assert episode.lead_titles == [
        "channel 1, front-back",
        "channel 2, left-right",
        "channel 4, back-right",
    ]
    stored_uv = episode.excerpt.leads_uv[125 * (23 - episode.start_s) :][:1000]
    true_uv = monitor_trace(wearer, 0, wearer.frame_count)[125 * 23 :][:1000]
    assert np.isnan(stored_uv[:, 0]).all()
    assert np.corrcoef(stored_uv[:, 2], true_uv[:, 3])[0, 1] > 0.99


def test_a_lead_that_is_live_but_flat_gives_way_to_a_better_one():
    signal_uv = leads_uv(arrest(before_s=30, vf_s=15)) * [0, 1, 1, 1]
    episode = Recording(ArraySource("", signal_uv)).episode()
    assert np.nanstd(episode.excerpt.leads_uv[125 * 25 :, 1:], axis=0).min() > 50
    assert np.isnan(episode.excerpt.leads_uv[125 * 25 :, 0]).all()


def test_while_the_flash_stays_closed_the_diagnostic_trace_gives_way_before_the_ecg():
    recording = Recording(arrest(before_s=35, vf_s=60), is_open=False)
    episode = recording.episode()
    assert sum(draft.size for draft in recording.recorder.ready) <= 40_000
    assert np.isfinite(episode.excerpt.leads_uv[:-10]).all()
    assert episode.diagnostic.start_s > episode.results.times_s("alarm")[0] + 10


def test_a_long_episode_keeps_the_diagnostic_trace_only_at_first(monkeypatch):
    monkeypatch.setattr(recorder, "_DIAGNOSTIC_S", 10)
    episode = Recording(arrest(before_s=10, vf_s=40)).episode()
    assert len(episode.diagnostic.leads_uv) == 10 * 500 < 100 * episode.results.duration_s * 2


def test_pulses_and_their_verdicts_are_stored_at_their_own_times(stretcher):
    paced = Phase(15, rate_bpm=45, pacing="dual_chamber", stretcher=stretcher)
    wearer = Patient([paced, replace(paced, duration_s=20, capture_share=0)], 1)
    stored_results, results = Recording(wearer).episode().results, analyze(wearer)
    assert len(stored_results.verdicts) > 50
    assert stored_results.pulses_s == results.pulses_s[: len(stored_results.pulses_s)]
    assert stored_results.verdicts.items() <= results.verdicts.items()


def test_slow_flash_loses_no_frame_and_raises_no_fault(treated):
    assert not treated.results.named("gap") + treated.results.named("fault")


def test_nothing_is_written_from_12_s_before_a_shock_until_the_capacitor_is_empty(monkeypatch):
    erase, times_s, levels = Flash.erase, [], []

    def watched(self, blocks):
        from wcd_tools.simulation.board.machine import board

        times_s.append(board.input_us / 1e6)
        levels.append(
            [board.levels[pin] for pin in (16, 18, 19)] + [board.high_voltage.capacitor_v > 200]
        )
        erase(self, blocks)

    monkeypatch.setattr(Flash, "erase", watched)
    world = on_board(arrest(before_s=30, vf_s=150, shocks_to_convert=3), presses=[(55, 2)])
    assert len(world.shocks) == 3
    assert len(levels) > 5
    assert not np.any(levels)
    assert not [t for t in times_s for shock_s, _ in world.shocks if 0 <= shock_s - t < 11.9]


def test_trends_and_events_reach_the_log_within_the_erase_budget(monkeypatch):
    erases = []
    monkeypatch.setattr(Flash, "erase", lambda self, blocks: erases.append(blocks))
    phases = [
        Phase(300, rate_bpm=100, activity="walking"),
        Phase(608, rate_bpm=60, activity="lying"),
    ]
    first, log = stored(on_board(Patient(phases, 1)))
    assert [event["event"] for event in first.events] == ["boot", "self_test"]
    (_, _, walking_bpm, _, walking_mg, upright, *_), (_, _, lying_bpm, _, lying_mg, lying, *_) = (
        log.trends[2],
        log.trends[12],
    )
    assert (walking_bpm, upright, lying_bpm, lying) == (
        pytest.approx(100, abs=2),
        "upright",
        pytest.approx(60, abs=2),
        "lying",
    )
    assert walking_mg > 100 > 20 > lying_mg
    assert sum(erases) == 2


@given(st.data())
def test_any_damage_to_a_record_is_noticed(treated, data):
    record = bytearray(next(iter(treated.files.values())))
    record[data.draw(st.integers(0, len(record) - 1))] ^= data.draw(st.integers(1, 255))
    with pytest.raises(RecordError):
        read_record(bytes(record))


@given(
    st.lists(
        st.tuples(
            st.integers(0, 9),
            st.binary(max_size=40) | st.sampled_from([b"[1,2,3]", b"[1e999,0,{}]", b"null"]),
        )
    )
)
def test_a_record_with_a_good_checksum_and_any_content_is_read_or_refused(entries):
    header = {"kind": "log", "number": 1, "boot": 1, "boot_unix_s": None}
    data = b"".join(format.sealed(header, [format.entry(*entry) for entry in entries]))
    try:
        assert read_record(data).number == 1
    except RecordError as error:
        assert "malformed" in str(error)


def test_a_version_1_record_opens():
    record = read_record(
        bytes.fromhex(
            "5743445201013c007b226b696e64223a20226c6f67222c20226e756d626572223a20342c2022626f"
            "6f74223a20332c2022626f6f745f756e69785f73223a206e756c6c7d021f005b313530302c202261"
            "6c61726d222c207b227a6f6e65223a20227666227d5d0320005b36303030302c2035382c2036302c"
            "2036332c2031322c20226c79696e67225daa736d81"
        )
    )
    assert (record.boot, record.events, record.trends) == (
        3,
        [{"t": 1.5, "event": "alarm", "zone": "vf"}],
        [(60, 58, 60, 63, 12, "lying", None, None, None, None)],
    )


def test_a_tight_heap_gives_up_the_diagnostic_trace_but_not_the_monitors(monkeypatch):
    monkeypatch.setattr("wcd_tools.simulation.board.prices._FREE_BYTES", 26_000)
    files = on_board(arrest(5, 25)).files
    records = [read_record(data) for path, data in files.items() if path.startswith("records/0")]
    assert any(record.seconds for record in records)
    assert not any(record.diagnostic_uv for record in records)
