"""What devices call. A token says whose data it is; no request can name another device."""

import json
import time
from functools import partial
from typing import TypeVar

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel, ValidationError
from sqlalchemy.orm import Session

from wcd.records.format import RecordError
from wcd_tools.review.portal import ingest, prescriptions
from wcd_tools.review.portal.guards import LARGEST_BODY_BYTES, as_device
from wcd_tools.review.portal.schema import Device

router = APIRouter(prefix="/api/v1")
_Model = TypeVar("_Model", bound=BaseModel)


@router.post("/status")
async def post_status(request: Request) -> Response:
    return await as_device(request, _take_status)


@router.post("/settings")
async def post_settings(request: Request) -> Response:
    return await as_device(request, _take_settings)


@router.post("/records")
async def post_record(request: Request) -> Response:
    return await as_device(request, _take_record)


@router.post("/records/part")
async def post_record_part(request: Request, offset: int, size: int) -> Response:
    """A board can send only so much without an answer, so a long record comes in parts."""
    return await as_device(
        request, partial(_take_part, request.app.state.partial_records, offset, size)
    )


def _take_part(
    records: dict[int, bytes], offset: int, size: int, session: Session, device: Device, body: bytes
) -> Response:
    earlier = records.pop(device.id, b"")
    record = earlier + body if offset else body
    if not len(record) <= size <= LARGEST_BODY_BYTES:
        raise HTTPException(
            413, f"A record may hold its size, and {LARGEST_BODY_BYTES} bytes at most."
        )
    if offset + len(body) != len(record):
        raise HTTPException(409, "This part does not follow the last. Begin again at offset 0.")
    if len(record) < size:
        records[device.id] = record
        return Response(status_code=202)
    return _take_record(session, device, record)


def _read(model: type[_Model], body: bytes) -> _Model:
    try:
        value = model.model_validate_json(body)
        json.dumps(value.model_dump(), allow_nan=False)
    except ValidationError as error:
        first = error.errors()[0]
        problem = f"{'.'.join(map(str, first['loc']))} {first['msg']}"
    except ValueError:
        problem = "a number is not finite"
    else:
        return value
    raise HTTPException(422, f"The {model.__name__.lower()} is refused: {problem}.")


def _take_status(session: Session, device: Device, body: bytes) -> Response:
    status = _read(ingest.Status, body)
    ingest.take_status(session, device, status)
    is_wanted = prescriptions.wants_report(session, device, status.boot, status.remote_settings)
    wish = {"wants_settings": True} if is_wanted else {}
    return JSONResponse({"unix_s": int(time.time())} | wish)


def _take_settings(session: Session, device: Device, body: bytes) -> Response:
    report = _read(prescriptions.Report, body)
    prescriptions.take_turn(session, device)
    change = prescriptions.take_report(session, device, report)
    return JSONResponse({"unix_s": int(time.time()), "change": change})


def _take_record(session: Session, device: Device, body: bytes) -> Response:
    try:
        is_new = ingest.take_record(session, device, body)
    except RecordError as error:
        raise HTTPException(422, f"The record is refused: {error}.") from error
    return Response(status_code=201 if is_new else 200)
