"""Offsets, clipping, acceleration, and tables whose rows are not one sample each."""

import json
from functools import cache

import numpy as np
import pytest

import exporters as made
from exporters import ecg_uv, table
from joined_tables import (
    NAMES,
    STORED,
    TWO_RATES,
    WIDE,
    csv,
    joined,
    outer_join,
    packed,
    true_mg,
    two_leads,
    wearer,
    with_axes,
)
from support import leads_uv, write_record
from wcd.settings import Settings
from wcd_tools.detection.analysis import analyze
from wcd_tools.inputs.files import open_recording
from wcd_tools.inputs.recording import ReadOptions
from wcd_tools.inputs.source import ArraySource
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase
from wcd_tools.support.errors import UserError


@pytest.fixture
def opened(tmp_path):
    def call(content, **options):
        (tmp_path / "export").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return open_recording(tmp_path / "export", ReadOptions(**options))

    return call


def notes(source):
    return " ".join(source.notes)


@cache
def sinus_beats_s():
    return analyze(ArraySource("clean", ecg_uv()[:, None])).beats_s


def is_sinus(source):
    results = analyze(source)
    return not results.events and results.beats_s == pytest.approx(sinus_beats_s(), abs=0.025)


def error_mg(source, name="walking"):
    read_mg = source.acceleration_mg(0, source.frame_count)
    return np.sqrt(np.mean((read_mg - true_mg(name)[: len(read_mg)])[10:-10] ** 2))


def mid_scale_counts():
    return 5000 * np.arange(3000), np.rint(two_leads() / 0.107) + 6_400_000


def test_counts_round_mid_scale_are_sinus_with_a_note(opened):
    source = opened(csv("t_us,ecg1,ecg2", *mid_scale_counts()), units="0.107uV")
    assert is_sinus(source) and "steady offset of 685 mV" in notes(source)


@pytest.mark.parametrize("offset_mv", [-2500, 399.5, 1650])
def test_any_steady_bias_in_any_format(tmp_path, offset_mv):
    source = open_recording(
        write_record(tmp_path / "r", two_leads(500) + 1000 * offset_mv, fmt="32")
    )
    assert is_sinus(source) and "steady offset" in notes(source)


@pytest.mark.parametrize("bits", [16, 24, 32])
def test_a_lead_whose_negative_counts_are_unsigned(opened, bits):
    source = opened(csv("ECG (uV)", ecg_uv(250) % 2**bits), rate_hz=250)
    assert is_sinus(source) and f"{bits} bits" in notes(source)


@pytest.mark.parametrize(("zero", "rail"), [(512, 1023), (512, 0), (0, -2048), (100_000, 0)])
@pytest.mark.parametrize("clipped_s", [(15, 30), (0, 35)])
def test_clipping_is_a_gap_and_never_asystole(opened, zero, rail, clipped_s):
    counts = np.rint(leads_uv(Patient([Phase(45)], 1))[:, 0] / 4.4) + zero
    counts[500 * clipped_s[0] : 500 * clipped_s[1]] = rail
    counts[-700] = 99_999  # a damaged line
    source = opened(csv("ECG", counts), rate_hz=500, units="4.4uV")
    missing = np.flatnonzero(np.isnan(leads_uv(source)[:-1000]))
    assert missing.tolist() == list(range(500 * clipped_s[0], 500 * clipped_s[1]))
    assert "clipped" in notes(source)
    assert "asystole" not in {second.rhythm for second in analyze(source).seconds}


def test_a_lead_that_never_leaves_its_rail_is_off(opened, tmp_path):
    stuck_uv = np.column_stack([ecg_uv(), np.full(7500, 32767)])
    edf = made.edf(("I", "uV", ecg_uv(250)), ("II", "uV", np.full(3750, 3276.7)))
    record = open_recording(write_record(tmp_path / "r", stuck_uv))
    for source in (opened(csv("I (uV),II (uV)", stuck_uv), rate_hz=500), record, opened(edf)):
        assert np.isnan(leads_uv(source)).mean(axis=0).tolist() == [0, 1]


@pytest.mark.parametrize("level_uv", [0, 512 * 4])
@pytest.mark.parametrize("beats_s", [0, 15])
def test_a_flat_line_at_the_baseline_is_still_asystole(opened, level_uv, beats_s):
    lead_uv = np.concatenate([abs(ecg_uv(250))[: 250 * beats_s], np.zeros(3750)]) + level_uv
    results = analyze(opened(csv("ECG (uV)", lead_uv), rate_hz=250))
    assert results.seconds[-1].rhythm == "asystole"


def test_clipped_crests_are_left_for_detection_to_judge(opened):
    source = opened(csv("ECG (uV)", ecg_uv(250, "vf").clip(-500, 500)), rate_hz=250)
    assert np.isfinite(leads_uv(source)).all() and not source.notes


@pytest.mark.parametrize("names", ["ax0,ay0,az0", "ch3,ch4,ch5"])
def test_axes_beside_leads_with_offsets_are_no_leads(opened, names):
    axes = np.rint(np.random.default_rng(1).normal([13_600, 5100, 7060], 25, (3000, 3)))
    source = opened(csv(f"t_us,ch1,ch2,{names}", *mid_scale_counts(), axes), units="0.107uV")
    assert source.lead_names == ["ch1", "ch2"] and is_sinus(source)
    assert source.acceleration_mg(0, 5000).mean(axis=0) == pytest.approx([842, 316, 437], abs=5)


@pytest.mark.parametrize("rhythm", ["sinus", "vf"])
@pytest.mark.parametrize("offsets", [(512,) * 3, (12_000, -8000, 30_000), (2000, 900, 4000, -700)])
def test_leads_with_offsets_are_no_axes(opened, rhythm, offsets):
    counts = [np.rint(ecg_uv(250, rhythm, n) / 10) + own for n, own in enumerate(offsets)]
    source = opened(csv("", *counts), rate_hz=250, units="10uV")
    assert len(source.lead_names) == len(offsets) and not len(source.acceleration_mg(0, 500))


def test_clean_leads_whose_offsets_happen_to_make_1000_are_leads_with_a_note(opened):
    leads = [np.rint(ecg_uv(250, lead=n) / 10) + own for n, own in enumerate((600, -800, 0))]
    source = opened(csv("", *leads), rate_hz=250, units="10uV")
    assert len(source.lead_names) == 3 and "taken for ECG with offsets" in notes(source)


@pytest.mark.parametrize("name", ["walking", "still"])
def test_three_axes_alone_are_no_ecg(opened, name):
    with pytest.raises(UserError, match="no ECG signal"):
        opened(csv("p,q,r", np.rint(wearer(name)[2])), rate_hz=125, units="uV")


@pytest.mark.parametrize("form", STORED)
def test_acceleration_however_it_is_stored(opened, form):
    assert error_mg(opened(with_axes("walking", stored=STORED[form]))) < 20


@pytest.mark.parametrize("lead", ["ECG (uV)", "chest"])
@pytest.mark.parametrize("names", NAMES)
def test_acceleration_whatever_it_is_called(opened, names, lead):
    source = opened(with_axes("walking", names, lead=lead), units="uV")
    assert len(source.lead_names) == 1 and error_mg(source) < 10


def test_an_axis_that_is_negative_throughout_and_unsigned(opened):
    source = opened(with_axes("still", stored=lambda mg: np.rint(16.384 * (200 - mg)) % 2**16))
    assert source.acceleration_mg(0, 5000)[:, 2].mean() == pytest.approx(-943, abs=10)


def alarms_s(source):
    return analyze(source).times_s("alarm")


def test_unsigned_acceleration_does_not_delay_the_alarm(opened):
    control = alarms_s(opened(with_axes("arrest", stored=lambda mg: np.rint(16.384 * mg))))
    assert alarms_s(opened(with_axes("arrest", stored=STORED["unsigned, 32 bits"]))) == control
    assert len(control) == 1 and control[0] < 22


@pytest.mark.parametrize("form", [{}, {"names": NAMES[0]}, {"stored": STORED["round 512"]}])
def test_acceleration_holds_back_a_false_alarm(opened, form):
    assert alarms_s(opened(with_axes("shaken", **form), acceleration="none"))
    assert not alarms_s(opened(with_axes("shaken", **form)))


@pytest.mark.parametrize(("zero", "per_g"), [(338, 67), (1.65, 0.33)])
def test_an_offset_that_cannot_be_told_names_the_flags_that_work(
    wcd, opened, tmp_path, zero, per_g
):
    text = with_axes("walking", stored=lambda mg: zero + per_g * mg / 1000)
    source = opened(text)
    assert not len(source.acceleration_mg(0, 500)) and "--zero-g and --counts-per-g" in notes(
        source
    )
    assert error_mg(opened(text, zero_g=(zero,), counts_per_g=per_g)) < 10
    assert error_mg(opened(text, zero_g=(zero,) * 3)) < 20
    flags = ("--zero-g", zero, "--counts-per-g", per_g)
    assert wcd("analyze", tmp_path / "export", *flags, "--out", tmp_path / "out")[::2] == (0, "")


def test_acceleration_without_gravity_is_no_collapse(opened):
    source = opened(with_axes("walking", "ax (mg),ay (mg),az (mg)", lambda mg: mg - [0, 0, 1000]))
    assert error_mg(source) < 10 and "upright" in notes(source)


def test_axes_that_end_early_are_left_out(opened):
    def at_own_rate(axes_mg):
        return np.concatenate([axes_mg[::5], np.full((1500, 3), np.nan)])

    source = opened(with_axes("walking", stored=at_own_rate))
    assert not len(source.acceleration_mg(0, 500)) and "covers only 20%" in notes(source)


@pytest.mark.parametrize(
    ("names", "words"), [("ax,ay,temp", "ax, ay: no three axes"), ("foo,temp,gyro", "foo, gyro")]
)
def test_unused_columns_are_named(wcd, tmp_path, names, words):
    (tmp_path / "t.csv").write_text(with_axes("walking", names))
    _, output, errors = wcd("analyze", tmp_path / "t.csv", "--out", tmp_path / "out")
    assert words in errors and f"Not used: {names.replace(',', ', ')}" in output


@pytest.mark.parametrize("name", TWO_RATES)
def test_ecg_and_acceleration_at_two_rates(opened, name):
    source = opened(TWO_RATES[name](), units="uV")
    assert source.duration_s == pytest.approx(15, abs=0.02) and np.isfinite(leads_uv(source)).all()
    assert is_sinus(source) and error_mg(source) < 25


def test_acceleration_that_starts_late_keeps_its_place(opened):
    source = opened(joined(WIDE, outer_join, late_s=2.3))
    read_mg = source.acceleration_mg(0, 7500)
    assert np.std(read_mg[130:-10] - true_mg("walking")[130:-10]) < 10 and "gaps" in notes(source)


def test_two_rates_with_no_times_or_with_the_acceleration_refused(opened):
    untimed = joined(WIDE[9:], lambda *row: outer_join(*row).partition(",")[2])
    assert is_sinus(opened(untimed, rate_hz=130))
    for name in ("faster", "types of row"):
        assert is_sinus(opened(TWO_RATES[name](), units="uV", acceleration="none"))


def vt_among(ecg_type, other_type):
    return table(
        "time (s),type,v1,v2,v3\n",
        130,
        lambda n, t, uv: (
            f"{t:.4f},{ecg_type},{uv},," + f"\n{t:.4f},{other_type},1,0,998" * (n % 3 == 0)
        ),
        rhythm="vt",
    )


def test_vt_among_rows_of_acceleration_alarms(opened):
    results = analyze(opened(vt_among("ECG", "ACC"), units="uV", leads="v1", rate_hz=130))
    clean = analyze(ArraySource("clean", ecg_uv(500, "vt")[:, None]))
    assert len(results.beats_s) == len(clean.beats_s) and results.times_s("alarm")


@pytest.mark.parametrize("types", [("E", "A"), ("1", "2"), ("II", "V5")])
def test_types_that_do_not_say_which_is_ecg_name_their_column(opened, types):
    with pytest.raises(UserError, match=r"'type'.*--take"):
        opened(vt_among(*types), units="uV")
    source = opened(vt_among(*types), units="uV", take=types[0])
    assert source.duration_s == 25 and "left out" in notes(source)


@pytest.mark.parametrize("words", [("N", "V"), ("", "R"), ("rest", "QRS"), ("0", "1")])
def test_a_column_of_marks_is_no_type_of_row(opened, words):
    text = table("t (s),type,ECG (uV)\n", 250, lambda n, t, uv: f"{t},{words[int(uv > 600)]},{uv}")
    assert is_sinus(opened(text))


@pytest.mark.parametrize("rate_hz", [None, 128])
@pytest.mark.parametrize("each", [2, 16, 60])
def test_rows_that_are_packets(opened, each, rate_hz):
    heading = [f"ECG_{n + 1}" for n in range(each)]
    source = opened(packed(ecg_uv(128, "vf"), heading), units="uV", rate_hz=rate_hz)
    assert (source.lead_names, source.duration_s) == (["ECG"], 15) and alarms_s(source)


@pytest.mark.parametrize("form", ["named", "alternating", "in blocks"])
def test_packets_of_two_leads(opened, form):
    leads, heading = two_leads(128).reshape(-1, 8, 2), [f"s{n}" for n in range(16)]
    if form == "named":
        heading = [f"{lead}_{n}" for n in range(8) for lead in ("I", "II")]
    stored = leads.transpose(0, 2, 1) if form == "in blocks" else leads
    source = opened(packed(stored, heading), units="uV")
    assert len(source.lead_names) == 2 and is_sinus(source)


def test_times_in_the_wrong_unit_make_no_packets(opened):
    text = csv("time (s),ch1,ch2", 5 * np.arange(3000), two_leads())
    assert is_sinus(opened(text, units="uV", rate_hz=200))


def test_packets_that_cannot_be_unpacked_are_refused(opened):
    shuffled = ecg_uv(128).reshape(-1, 16)[:, np.random.default_rng(1).permutation(16)[:12]]
    cells = [
        f'{n * 125},70,"{row.tolist()}"\n' for n, row in enumerate(ecg_uv(128).reshape(-1, 16))
    ]
    for text in (packed(shuffled, [f"ECG_{n}" for n in range(12)]), "ms,hr,ecg\n" + "".join(cells)):
        with pytest.raises(UserError, match="one row for each sample"):
            opened(text, units="uV", rate_hz=128)


def test_json_with_a_value_on_each_line_keeps_its_leads_apart(opened):
    text = json.dumps(
        {"fs": 125, "I": ecg_uv(125).tolist(), "II": ecg_uv(125, lead=1).tolist()}, indent=2
    )
    source = opened(text, units="uV", rate_hz=125)
    assert source.lead_names == ["I", "II"] and is_sinus(source)


def test_a_narrow_qrs_at_190_is_counted(opened):
    times_s, beats_s = np.arange(10_000) / 500, np.arange(0.3, 19.8, 60 / 190)
    since_s = times_s[:, None] - beats_s
    waves = np.exp(-0.5 * (since_s / 0.006) ** 2) + 0.2 * np.exp(
        -0.5 * ((since_s - 0.16) / 0.03) ** 2
    )
    source = opened(csv("time (s),ECG (mV)", times_s, waves.sum(axis=1).round(3)))
    assert len(analyze(source).beats_s) == len(beats_s) == 62
    assert len(analyze(source, Settings(beat_method="decaying")).beats_s) == 62


LONG = {"sensor": ["ECG"], "column": ["nSeq", "DI", "CH1"], **{f"option {n}": 0 for n in range(40)}}


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        (f"# {json.dumps({'a': LONG | {'sampling rate': 250}})}\n# End\n", "{n}\t0\t{uv}\t"),
        ("ACC sample rate: 50 Hz\nECG sample rate: 250 Hz\necg\n", "{uv}"),
        ("time (s),ECG (uV)\ns,-\n", "{t},{uv}"),
        ("time,ECG (uV),flag\n[s],n/a,\n", "{t},{uv},0"),
    ],
)
def test_headings(opened, heading, row):
    text = table(heading, 250, lambda n, t, uv: row.format(n=n, t=t, uv=uv))
    source = opened(text, units=None if "uV" in heading else "uV")
    assert is_sinus(source) and "ecg" in source.lead_names[0].lower()


@pytest.mark.parametrize(
    "names", [["D4", "D2"], ["D3", "D4"], ["V4", "D4"], ["C1", "C5"], ["T1", "P2"], ["LeadI", "V5"],
              ["ECG counts", "ECG pulse"]],
)  # fmt: skip
def test_names_of_leads_that_the_first_release_read(tmp_path, names):
    source = open_recording(write_record(tmp_path / "r", two_leads(500), names=names))
    assert source.lead_names == names and is_sinus(source)


@pytest.mark.parametrize("command", ["analyze", "run"])
@pytest.mark.parametrize(("kept_s", "warning"), [(0, "usable, so"), (4, "usable in"), (12, None)])
def test_a_recording_that_is_mostly_unusable_is_not_passed_quietly(
    wcd, tmp_path, command, kept_s, warning
):
    lead_uv = np.where(np.arange(7500) < 500 * kept_s, ecg_uv(), np.nan)
    record = write_record(tmp_path / "r", lead_uv[:, None])
    errors = wcd(command, record, "--out", tmp_path / "out")[2]
    assert f"warning: {record}: no lead was {warning}" in errors if warning else not errors


def test_lines_with_other_labels_are_not_dropped_quietly(opened):
    text = table("", 200, lambda n, t, uv: f"ECG:{uv}\nPPG:{n % 7}\nTEMP:36")
    assert "PPG, TEMP are left out" in notes(opened(text, rate_hz=200, units="uV"))


def test_the_first_record_of_each_database_needs_no_flag(data_dir):
    headers = [
        min(folder.glob("*.hea")) for folder in data_dir.iterdir() if any(folder.glob("*.hea"))
    ]
    assert all(open_recording(header).lead_names for header in headers) and headers
