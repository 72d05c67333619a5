"""What devices call. A token says whose data it is; no request can name another device."""

import time
from functools import partial

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import JSONResponse
from pydantic import ValidationError
from sqlalchemy.orm import Session

from wcd.records.format import RecordError
from wcd_tools.review.portal import ingest
from wcd_tools.review.portal.guards import LARGEST_BODY_BYTES, as_device
from wcd_tools.review.portal.schema import Device

router = APIRouter(prefix="/api/v1")


@router.post("/status")
async def post_status(request: Request) -> Response:
    return await as_device(request, _take_status)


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


def _take_status(session: Session, device: Device, body: bytes) -> Response:
    try:
        ingest.take_status(session, device, ingest.Status.model_validate_json(body))
    except ValidationError as error:
        first = error.errors()[0]
        raise HTTPException(
            422, f"The status is refused: {'.'.join(map(str, first['loc']))} {first['msg']}."
        ) from error
    return JSONResponse({"unix_s": int(time.time())})


def _take_record(session: Session, device: Device, body: bytes) -> Response:
    try:
        is_new = ingest.take_record(session, device, body)
    except RecordError as error:
        raise HTTPException(422, f"The record is refused: {error}.") from error
    return Response(status_code=201 if is_new else 200)
