"""Hands a file to the reader of its format, which is loaded only then."""

from pathlib import Path
from typing import TYPE_CHECKING

from wcd_tools.inputs.formats import foreign
from wcd_tools.inputs.formats.signatures import Format, head_of, text_of
from wcd_tools.inputs.recording import ReadOptions, Recording, no_part
from wcd_tools.support.errors import UserError

if TYPE_CHECKING:
    from zipfile import ZipFile


def read_file(path: Path, found: Format, options: ReadOptions) -> Recording:
    match found:
        case Format.TEXT:
            from wcd_tools.inputs.tables.assembly import assemble
            from wcd_tools.inputs.tables.text_table import TextTable

            return assemble([TextTable(path, options)], options)
        case Format.JSON:
            from wcd_tools.inputs.formats.json_file import open_json

            return open_json(path, options)
        case Format.MATLAB:
            from wcd_tools.inputs.formats.matlab_file import open_matlab

            return open_matlab(path, options)
        case Format.NUMPY:
            from wcd_tools.inputs.formats.numpy_file import open_npy

            return open_npy(path, options)
        case Format.HDF5:
            from wcd_tools.inputs.formats.hdf5_file import open_hdf5

            return open_hdf5(path, options)
        case Format.PARQUET:
            from wcd_tools.inputs.formats.parquet_file import open_parquet

            return open_parquet(path, options)
    refuse_take(path, options)
    return _read_standard(path, found, options)


def refuse_take(path: Path, options: ReadOptions) -> None:
    if options.take:
        raise no_part(path, options.take)


def _read_standard(path: Path, found: Format, options: ReadOptions) -> Recording:
    """These hold one recording, and say what its signals are."""
    match found:
        case Format.EDF:
            from wcd_tools.inputs.formats.edf_file import open_edf

            return open_edf(path)
        case Format.DICOM:
            from wcd_tools.inputs.formats.dicom_file import open_dicom

            return open_dicom(path)
        case Format.ISHNE:
            from wcd_tools.inputs.formats.ishne_file import open_ishne

            return open_ishne(path)
        case Format.WAV:
            from wcd_tools.inputs.formats.wav_file import open_wav

            return open_wav(path, options)
    return _read_xml(path)


def _read_xml(path: Path) -> Recording:
    from wcd_tools.inputs.formats.aecg_file import open_aecg
    from wcd_tools.inputs.formats.muse_file import open_muse
    from wcd_tools.inputs.formats.xml_file import read_xml

    text = text_of(head_of(path)) or ""
    if "RestingECG" in text or "AnnotatedECG" in text:
        root = read_xml(path)
        if reader := {"RestingECG": open_muse, "AnnotatedECG": open_aecg}.get(root.tag):
            return reader(path, root)
    raise foreign.unknown(path, text, "XML")


def read_zipped(path: Path, archive: "ZipFile", options: ReadOptions) -> Recording | None:
    """Returns None if it is a plain archive, and none of the formats that are built on ZIP."""
    names = archive.namelist()
    if "[Content_Types].xml" in names:
        if "xl/workbook.xml" not in names:
            raise UserError(
                f"{path} is one of Office's files, but no .xlsx: save it as that or CSV"
            )
        from wcd_tools.inputs.formats.xlsx_file import open_xlsx

        return open_xlsx(path, archive, options)
    if names and all(name.endswith(".npy") for name in names):
        from wcd_tools.inputs.formats.numpy_file import open_npz

        return open_npz(path, archive, options)
    return None
