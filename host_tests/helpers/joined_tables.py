"""Tables with acceleration beside the ECG, and with rows that are not one sample each."""

from functools import cache

import numpy as np
from scipy import signal

import containers
from exporters import ecg_uv
from support import leads_uv
from wcd_tools.simulation.patient.patient import Patient
from wcd_tools.simulation.patient.phase import Phase

WEARERS = {
    "walking": [Phase(15, activity="walking", noise_gain=0.2)],
    "still": [Phase(15)],
    "arrest": [Phase(10), Phase(30, "vf")],
    "shaken": [Phase(10), Phase(15, artefact_mv=4, artefact_hz=5, shaking_mg=300)],
}


def csv(heading, *columns):
    rows = np.column_stack(columns).tolist()
    return heading + "\n" + "".join(",".join(f"{v:.12g}" for v in row) + "\n" for row in rows)


@cache
def wearer(name):
    """Times, one lead and the acceleration, all at 125 samples/s."""
    patient = Patient(WEARERS[name], 3)
    lead_uv = np.rint(signal.resample_poly(leads_uv(patient)[:, 0], 1, 4))
    axes_mg = signal.resample_poly(true_mg(name), 5, 2, padtype="mean")
    return np.arange(len(lead_uv)) / 125, lead_uv, axes_mg


@cache
def true_mg(name):
    patient = Patient(WEARERS[name], 3)
    return patient.acceleration_mg(0, patient.frame_count).astype(float)


def with_axes(name, names="acc_x,acc_y,acc_z", stored=lambda mg: mg / 1000, lead="ECG (uV)"):
    times_s, lead_uv, axes_mg = wearer(name)
    return csv(f"time (s),{lead},{names}", times_s, lead_uv, stored(axes_mg))


def two_leads(rate_hz=200):
    return np.column_stack([ecg_uv(rate_hz, lead=n) for n in (0, 1)])


STORED = {
    "unsigned, 32 bits": lambda mg: np.rint(16.384 * mg) % 2**32,
    "unsigned, 16 bits": lambda mg: np.rint(8.192 * mg) % 2**16,
    "round 512": lambda mg: np.rint(512 + 0.1024 * mg),
    "round 2048": lambda mg: np.rint(2048 + 0.41 * mg),
    "round 32768": lambda mg: np.rint(32768 + 8.192 * mg),
    "zeros between samples": lambda mg: mg * (np.arange(len(mg)) % 2 == 0)[:, None],
}


NAMES = [
    "AccelerometerX,AccelerometerY,AccelerometerZ",
    "accelerationx,accelerationy,accelerationz",
    "Accel Channel 0,Accel Channel 1,Accel Channel 2",
    "gFx,gFy,gFz",
    "x,y,z",
    "p,q,r",
    "ax (mg),ay (mg),az (mg)",  # The values are in g.
]


def samples(axes_hz=200, late_s=0.001):
    """Each is (time, is it ECG, values), in the order of their times."""
    axes_mg = signal.resample_poly(true_mg("walking"), axes_hz, 50, padtype="mean")
    ecg = [(n / 130, True, [uv]) for n, uv in enumerate(ecg_uv(130).tolist())]
    axes = [(n / axes_hz + 0.001, False, own) for n, own in enumerate(np.rint(axes_mg).tolist())]
    return sorted(ecg + [own for own in axes if own[0] >= late_s])


def joined(heading, row, **options):
    lines = (
        row(f"{t:.4f}", is_ecg, ",".join(map(str, own))) for t, is_ecg, own in samples(**options)
    )
    return heading + "\n" + "\n".join(lines) + "\n"


def outer_join(t, is_ecg, cells):
    return f"{t},{cells},,," if is_ecg else f"{t},,{cells}"


def typed(t, is_ecg, cells):
    return f"{t},ECG,{cells},," if is_ecg else f"{t},ACC,{cells}"


def side_by_side():
    cells = [[",".join(map(str, [t, *own])) for t, e, own in samples(50) if e == k] for k in (1, 0)]
    rows = zip(cells[0], cells[1] + [",,,"] * 1200, strict=True)
    return "t (s),ecg (uV),t2 (s),ax,ay,az\n" + "".join(f"{a},{b}\n" for a, b in rows)


def sensor_lines():
    return containers.json_lines(
        {"t_s": t, "type": "ecg", "value": own[0]} if is_ecg
        else {"t_s": t, "type": "acc"} | dict(zip("xyz", own, strict=True))
        for t, is_ecg, own in samples()
    )  # fmt: skip


def sensor_packets():
    axes = [dict(zip("xyz", own, strict=True)) for own in true_mg("walking").tolist()]
    ecg = [
        {"ecg": {"time_s": n / 130, "samples": ecg_uv(130)[n : n + 73]}} for n in range(0, 1950, 73)
    ]
    acc = [{"acc": {"time_s": n / 50, "samples": axes[n : n + 10]}} for n in range(0, 750, 10)]
    return containers.as_json({"data": ecg + acc})


def sheets():
    rows = [[[t, *own] for t, is_ecg, own in samples(50) if is_ecg == kind] for kind in (1, 0)]
    headings = [["t (s)", "ecg"], ["t (s)", "ax", "ay", "az"]]
    return containers.xlsx({"b": [headings[1], *rows[1]], "a": [headings[0], *rows[0]]})


WIDE = "time (s),ecg (uV),X [mg],Y [mg],Z [mg]"


TWO_RATES = {
    "faster": lambda: joined(WIDE, outer_join),
    "slower": lambda: joined(WIDE, outer_join, axes_hz=25),
    "ragged": lambda: joined(WIDE, lambda *row: outer_join(*row).rstrip(","), axes_hz=50),
    "types of row": lambda: joined("time (s),type,v1,v2,v3", typed, axes_hz=50),
    "ragged types": lambda: joined(
        "time (s),tag,value", lambda *row: typed(*row).rstrip(","), axes_hz=50
    ),
    "side by side": side_by_side,
    "JSON lines": sensor_lines,
    "JSON packets": sensor_packets,
    "sheets": sheets,
    "arrays with rates": lambda: containers.npz(
        ecg=ecg_uv(130), fs=130, acc=true_mg("walking"), fs_acc=50
    ),
    "arrays with one rate": lambda: containers.matlab(
        {"ecg": ecg_uv(130), "fs": 130, "acc": true_mg("walking")}
    ),
}


def packed(leads, heading):
    rows = np.reshape(leads, (-1, len(heading)))
    return csv(
        ",".join(["Timestamp (ms)", *heading]), np.arange(len(rows)) * 15_000 / len(rows), rows
    )
