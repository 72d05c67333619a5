"""One two-lead signal, as the bytes of each format that is read."""

import base64
import io
import json
import struct
import wave
import zipfile
from datetime import datetime, timedelta
from functools import cache

import numpy as np
from scipy.io import savemat

from exporters import ecg_uv

RATE_HZ = 250
STEP_UV = 5
NAMES = ["I", "II"]


@cache
def counts():
    return np.rint(np.column_stack([ecg_uv(RATE_HZ, lead=n) for n in (0, 1)]) / STEP_UV).astype(
        "<i2"
    )


def leads_uv():
    return counts() * float(STEP_UV)


def times_s():
    return np.arange(len(counts())) / RATE_HZ


def columns():
    return dict(zip(NAMES, leads_uv().T, strict=True))


def written(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def csv():
    rows = (f"{t},{a},{b}\n" for t, (a, b) in zip(times_s(), leads_uv(), strict=True))
    return ("time (s),I (uV),II (uV)\n" + "".join(rows)).encode()


def matlab(variables, **options):
    return written(lambda file: savemat(file, variables, **options))


def npy(array):
    return written(lambda file: np.save(file, array))


def npz(**arrays):
    return written(lambda file: np.savez_compressed(file, **arrays))


def hdf5(fill, **options):
    import h5py

    def write(file):
        with h5py.File(file, "w", **options) as root:
            fill(root)

    return written(write)


def hdf5_matrix(root):
    own = root.create_dataset("recording/ecg", data=leads_uv(), compression="gzip")
    own.attrs.update(units="uV", lead_names=NAMES)
    root.attrs["sampling_rate"] = RATE_HZ


def hdf5_leads(root):
    for name, samples in columns().items():
        root[f"leads/{name}/data"] = samples / 1000
        root[f"leads/{name}"].attrs.update(unit=np.bytes_("mV"), fs=RATE_HZ)
    root["resp/data"] = np.sin(np.arange(375) / 20)
    root["resp"].attrs["fs"] = 25


def matlab_73():
    def text(root, name, words):
        root[name] = np.array([[ord(letter)] for letter in words], "u2")
        root[name].attrs["MATLAB_class"] = np.bytes_("char")
        return root[name].ref

    def fill(root):
        root["ecg"], root["fs"] = leads_uv().T, [[float(RATE_HZ)]]
        text(root, "units", "uV")
        root["labels"] = [[text(root, f"#refs#/{name}", name)] for name in NAMES]

    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM" + hdf5(fill, userblock_size=512)[128:]


def parquet(fields, metadata=None, **options):
    import pyarrow as pa
    from pyarrow import parquet

    table = pa.table(fields, metadata=metadata)
    return written(lambda file: parquet.write_table(table, file, **options))


def xlsx(sheets):
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return written(book.save)


def rows(time=float):
    return [[time(t), *pair] for t, pair in zip(times_s(), leads_uv().tolist(), strict=True)]


def moment(t_s):
    return datetime(2024, 1, 1, 23, 59, 55) + timedelta(seconds=t_s)


def as_json(value):
    return json.dumps(value, default=lambda array: array.tolist()).encode()


def json_lines(values):
    return b"".join(as_json(value) + b"\n" for value in values)


def packets(size):
    for start in range(0, len(counts()), size):
        yield 4 * start, leads_uv()[start : start + size]


def dicom(syntax="1.2.840.10008.1.2.1", frames=None):
    from pydicom import Dataset, FileMetaDataset

    def item(**fields):
        own = Dataset()
        own.update(fields)
        return own

    def group(samples, originality):
        return item(
            WaveformOriginality=originality,
            NumberOfWaveformChannels=2,
            NumberOfWaveformSamples=len(samples),
            SamplingFrequency=RATE_HZ,
            ChannelDefinitionSequence=[
                item(
                    ChannelSourceSequence=[item(CodeMeaning=meaning)],
                    ChannelSensitivity="0.0025",
                    ChannelSensitivityCorrectionFactor=2,
                    ChannelSensitivityUnitsSequence=[item(CodeValue="mV")],
                )
                for meaning in ("Lead I (Einthoven)", "Lead II")
            ],
            WaveformBitsAllocated=16,
            WaveformSampleInterpretation="SS",
            WaveformPaddingValue=b"\0\x80",
            WaveformData=samples.tobytes(),
        )

    frames = counts() if frames is None else frames
    dataset = item(SOPClassUID="1.2.840.10008.5.1.4.1.1.9.1.2", SOPInstanceUID="2.25.1")
    if len(frames):
        dataset.WaveformSequence = [group(frames[:300], "DERIVED"), group(frames, "ORIGINAL")]
    dataset.file_meta = FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = syntax
    return written(lambda file: dataset.save_as(file, enforce_file_format=True))


def aecg(frames=None):
    def sequences(samples):
        time = '<code code="TIME_ABSOLUTE"/><value><increment value="0.004" unit="s"/></value>'
        leads = [
            f'<code code="MDC_ECG_LEAD_{name}"/><value xsi:type="SLIST_PQ">'
            f'<origin value="0" unit="uV"/><scale value="{STEP_UV}" unit="uV"/>'
            f"<digits>{' '.join(map(str, lead))}</digits></value>"
            for name, lead in zip(NAMES, samples.T, strict=True)
        ]
        parts = (f"<component><sequence>{own}</sequence></component>" for own in [time, *leads])
        return f"<component><sequenceSet>{''.join(parts)}</sequenceSet></component>"

    frames = counts() if frames is None else frames
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n<AnnotatedECG xmlns="urn:hl7-org:v3"'
        ' xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"><component><series>'
        f"{sequences(frames)}<derivation><derivedSeries>{sequences(frames[:300])}"
        "</derivedSeries></derivation></series></component></AnnotatedECG>"
    ).encode()


def muse(frames=None, step="5.00"):
    def waveform(kind, samples):
        leads = (
            f"<LeadData><LeadSampleCountTotal>{len(lead)}</LeadSampleCountTotal>"
            f"<LeadAmplitudeUnitsPerBit>{step}</LeadAmplitudeUnitsPerBit>"
            f"<LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits><LeadID>{name}</LeadID>"
            f"<WaveFormData>\n{base64.encodebytes(lead.tobytes()).decode()}</WaveFormData></LeadData>"
            for name, lead in zip(NAMES, samples.T, strict=True)
        )
        return (
            f"<Waveform><WaveformType>{kind}</WaveformType><SampleBase>{RATE_HZ}</SampleBase>"
            f"<SampleExponent>0</SampleExponent>{''.join(leads)}</Waveform>"
        )

    frames = counts() if frames is None else frames
    return (
        '<?xml version="1.0" encoding="ISO-8859-1"?>\n<!DOCTYPE RestingECG SYSTEM "restecg.dtd">\n'
        f"<RestingECG><Site>Zürich</Site>{waveform('Median', frames[:300])}"
        f"{waveform('Rhythm', frames)}</RestingECG>"
    ).encode("latin-1")


def ishne(frames=None, comment=b"bench"):
    frames = counts() if frames is None else frames
    header = bytearray(b"ISHNE1.0".ljust(522, b"\0"))
    struct.pack_into("<4i", header, 10, len(comment), len(frames), 522, 522 + len(comment))
    struct.pack_into("<13h", header, 156, 2, 5, 6, *[-9] * 10)
    struct.pack_into("<12h", header, 206, *[1000 * STEP_UV] * 2, *[-9] * 10)
    struct.pack_into("<h", header, 272, RATE_HZ)
    return bytes(header) + comment + frames.tobytes()


def wav():
    def write(file):
        with wave.open(file, "wb") as sound:
            sound.setparams((2, 2, RATE_HZ, 0, "NONE", ""))
            sound.writeframes(counts().tobytes())

    return written(write)


def zipped(members, method=zipfile.ZIP_DEFLATED):
    def write(file):
        with zipfile.ZipFile(file, "w", method) as archive:
            for name, data in members.items():
                archive.writestr(name, data)

    return written(write)


def wfdb_members(name="r"):
    lines = "".join(f"{name}.dat 16 200/mV 16 0 0 0 0 {lead}\n" for lead in NAMES)
    header = f"{name} 2 {RATE_HZ} {len(counts())}\n{lines}"
    return {
        f"db/{name}.hea": header,
        f"db/{name}.dat": counts().tobytes(),
        f"db/{name}.atr": "\0\0",
    }


def structured():
    fields = [("time_s", "f8"), ("I_uV", "f4"), ("II_uV", ">i4")]
    return np.array(list(map(tuple, rows())), fields)


HEADING = ["time (s)", "I (uV)", "II (uV)"]
FACTS = {"fs": RATE_HZ, "units": "uV"}
