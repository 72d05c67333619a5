"""The report of a period, from minutes whose sums are known."""

import re
from datetime import UTC, datetime

from sqlalchemy import insert
from sqlalchemy.orm import Session

from wcd.pacing.tally import COUNTS
from wcd_tools.review.portal import schema

MIDNIGHT = datetime(2027, 3, 1, tzinfo=UTC).timestamp()
PERIOD = "/devices/1/report?first=2027-03-01&last=2027-03-04"


def minutes(day, first, count, rate_bpm, **columns):
    rates = {"lowest_bpm": rate_bpm and rate_bpm - 5, "highest_bpm": rate_bpm and rate_bpm + 5}
    row = {"device_id": 1, "mean_bpm": rate_bpm, "activity_mg": 5, "posture": "upright", **rates}
    ends_at = (MIDNIGHT + 86_400 * day + 60 * (first + n + 1) for n in range(count))
    return [row | columns | {"at": at} for at in ends_at]


def table(page, name):
    rows = page.partition(f'id="{name}"')[2].partition("</table>")[0].split("<tr>")
    cells = [
        [re.sub("<[^>]*>", "", cell).strip() for cell in row.split("<td>")[1:]] for row in rows
    ]
    return [row for row in cells if row]


def test_each_day_has_its_wear_rates_activity_and_pacing(portal, treated_records):
    device = portal.client(portal.token("a"))
    paced = dict.fromkeys(COUNTS, 0) | {"beats": 60, "paced": 45, "captured": 45}
    with Session(portal.engine) as session, session.begin():
        for rows in (
            minutes(-1, 1439, 1, 200, worn_s=60, steps=999),
            minutes(0, 0, 600, 60, worn_s=60, steps=0, **paced),
            minutes(0, 1380, 60, 115, worn_s=60, steps=100, activity_mg=250),
            minutes(0, 700, 60, None, worn_s=0, steps=100, activity_mg=250),  # carried in a bag
            minutes(2, 0, 90, 70),  # from a release that counts neither wear nor steps
            minutes(2, 90, 90, None),
        ):
            session.execute(insert(schema.Trend), rows)
    reviewer = portal.reviewer()
    page = reviewer.get(PERIOD).text
    assert table(page, "days") == [
        ["2027-03-01", "11.0", "55", "60", "65", "120", "6,000", "60"],
        ["2027-03-02", "0.0", "", "", "", "", "", ""],
        ["2027-03-03", "1.5", "65", "70", "70", "75", "", "0"],
        ["2027-03-04", "0.0", "", "", "", "", "", ""],
        ["All", "12.5", "55", "61", "66", "120", "6,000", "60"],
    ]
    assert [row[:2] for row in table(page, "pacing")][1] == ["2027-03-01", "27000 (63%)"]
    assert "<dd>3.1 h" in page and table(page, "episodes") == [["None."]]

    for record in treated_records:
        device.post("/api/v1/records", content=record)
    today = reviewer.get("/devices/1/report").text
    assert "Alarm: VF; Shock 1" in today and "<dt>Shocks</dt><dd>1" in today


def test_a_period_that_cannot_be_is_refused(sqlite_portal):
    sqlite_portal.token("a")
    reviewer = sqlite_portal.reviewer()
    for query in (
        "first=2027-03-02&last=2027-03-01",
        "first=2020-01-01",
        "last=0001-01-01",
        "last=x",
    ):
        assert reviewer.get(f"/devices/1/report?{query}").status_code == 422
    assert reviewer.get("/devices/1/report").status_code == 200
    assert sqlite_portal.client().get(PERIOD).status_code == 303
