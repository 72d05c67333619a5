"""Finds a rhythm that keeps alarming and being answered, and offers it to a prescriber.

A wearer who is awake can cancel true VT too, so nothing here changes a device without approval.
"""

import time
from dataclasses import replace
from itertools import combinations
from statistics import median

from sqlalchemy import select
from sqlalchemy.orm import Session

from wcd.episode.states import AIMING, UNABLE
from wcd.settings_check import MOST_HARMLESS_RHYTHMS
from wcd_tools.review.alarm_rhythm import Rhythm, rhythm_of
from wcd_tools.review.portal import prescriptions, worklist
from wcd_tools.review.portal.schema import Device, Episode, Item, Offer
from wcd_tools.review.records import Record
from wcd_tools.support.errors import UserError

_ALARMS = 3
_REMEMBERED_S = 90 * 86_400
_MOST_COMPARED = 30
_EARLY_PRESS_S = 15  # a wearer may press while an arrest is only suspected


def _was_answered(parts: list[Record]) -> bool:
    """Whether it is over, and the wearer pressed before any warning ran out."""
    events = [event for part in parts for event in part.events]
    alarms_s, presses_s, shocks_s = (
        [event["t"] for event in events if event["event"] == name]
        for name in ("alarm", "response", "shock")
    )
    has_run_out = bool(shocks_s) or any(event.get("state") in (AIMING, UNABLE) for event in events)
    has_press = bool(alarms_s) and any(t >= min(alarms_s) - _EARLY_PRESS_S for t in presses_s)
    return has_press and not has_run_out and any(part.is_last for part in parts)


def consider(session: Session, episode: Episode, parts: list[Record]) -> None:
    """Learn what an episode's parts say of its rhythm, and offer that if it is the third."""
    rhythm = rhythm_of([beat for part in parts for beat in part.alarm_beats])
    episode.rhythm = rhythm.to_setting() if rhythm else None
    episode.was_answered = _was_answered(parts)
    if not (rhythm and episode.was_answered):
        return
    offers = session.scalars(select(Offer).filter_by(device_id=episode.device_id)).all()
    offered = {number for offer in offers for number in offer.episode_ids}
    if episode.id in offered:
        return
    for offer in offers:
        if Rhythm.from_setting(offer.rhythm).is_like(rhythm):
            offer.episode_ids = [*offer.episode_ids, episode.id]
            return
    others = [each for each in _answered_before(session, episode) if each.id not in offered]
    for mates in combinations([each for each in others if _are_alike(each, episode)], _ALARMS - 1):
        if all(_are_alike(*pair) for pair in combinations(mates, 2)):
            _offer(session, [*mates, episode])
            return


def _rhythm(episode: Episode) -> Rhythm:
    assert episode.rhythm
    return Rhythm.from_setting(episode.rhythm)


def _are_alike(one: Episode, other: Episode) -> bool:
    return _rhythm(one).is_like(_rhythm(other))


def _answered_before(session: Session, episode: Episode) -> list[Episode]:
    answered = select(Episode).filter_by(device_id=episode.device_id, was_answered=True)
    recent = answered.where(
        Episode.id != episode.id,
        Episode.rhythm.is_not(None),
        Episode.at > episode.at - _REMEMBERED_S,
    )
    found = session.scalars(recent.order_by(Episode.at.desc()).limit(_MOST_COMPARED))
    return [each for each in found if each.mark != "noise" and each.outcome == "alarm"]


def _offer(session: Session, episodes: list[Episode]) -> None:
    """The template with the most leads is taken, since it is the hardest for VT to match."""
    rhythms, device_id = list(map(_rhythm, episodes)), episodes[0].device_id
    rate_bpm = round(median(rhythm.rate_bpm for rhythm in rhythms))
    rhythm = replace(max(rhythms, key=lambda each: len(each.channels)), rate_bpm=rate_bpm)
    if shocked_like(session, device_id, rhythm):
        return
    item = Item(device_id=device_id, kind="offer", subject=f"{rate_bpm}/min", at=time.time())
    numbers = sorted(episode.id for episode in episodes)
    session.add(
        Offer(device_id=device_id, item=item, rhythm=rhythm.to_setting(), episode_ids=numbers)
    )


def shocked_like(session: Session, device_id: int, rhythm: Rhythm) -> Episode | None:
    """An episode that began in this rhythm and ended in a shock, which shows it is not harmless."""
    shocked = select(Episode).filter_by(device_id=device_id, outcome="shock")
    known = session.scalars(shocked.where(Episode.rhythm.is_not(None)))
    return next((episode for episode in known if rhythm.is_like(_rhythm(episode))), None)


def in_force(device: Device) -> list[dict[str, object]]:
    """Only what has the form of a harmless rhythm, since a device may report anything."""
    stored = (device.settings or {}).get("harmless_rhythms")
    listed = stored if isinstance(stored, list) else []
    return [each for each in listed if isinstance(each, dict) and "rate_bpm" in each]


def obstacle(session: Session, offer: Offer) -> str:
    """Why it cannot be approved now. It is empty if it can."""
    device = offer.item.device
    if offer.rhythm in in_force(device):
        return "the device has it already"
    if shocked := shocked_like(session, device.id, Rhythm.from_setting(offer.rhythm)):
        return f"episode {shocked.id} began in this rhythm, and was shocked"
    if len(in_force(device)) >= MOST_HARMLESS_RHYTHMS:
        return f"a device holds {MOST_HARMLESS_RHYTHMS} harmless rhythms at most: remove one"
    return prescriptions.obstacle(session, device)


def approve(session: Session, offer: Offer, prescriber: str) -> None:
    """Call `prescriptions.take_turn` first. Raises UserError with the reason if it may not be."""
    if problem := obstacle(session, offer):
        raise UserError(problem)
    device = offer.item.device
    rhythms = [*in_force(device), offer.rhythm]
    prescriptions.ask(session, device, {"harmless_rhythms": rhythms}, prescriber)
    _decide(session, offer, "Approved", prescriber)


def decline(session: Session, offer: Offer, prescriber: str) -> None:
    """It is not offered again, but can still be approved."""
    if offer.decision:
        raise UserError("it has been decided on: remove it from the prescription instead")
    _decide(session, offer, "Declined", prescriber)


def _decide(session: Session, offer: Offer, verb: str, prescriber: str) -> None:
    offer.decision = f"{verb} by {prescriber}"
    worklist.close(session, offer.item, prescriber)
    text = f"{verb} the rhythm at {offer.item.subject} as harmless"
    worklist.record_action(session, prescriber, offer.device_id, text)
