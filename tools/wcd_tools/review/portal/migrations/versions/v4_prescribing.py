"""Prescribers, their changes, offered rhythms, wear, steps, locations and partly sent notices."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "4"
down_revision = "3"

_COLUMNS: dict[str, dict[str, Any]] = {
    "devices": {
        "remote_settings": sa.Text,
        "settings": sa.JSON,
        "settings_boot": sa.Integer,
    },
    "episodes": {"rhythm": sa.JSON, "was_answered": sa.Boolean},
    "trends": {"worn_s": sa.Integer, "steps": sa.Integer},
    "log_lines": {"event": sa.Text},
    "items": {
        "latitude_udeg": sa.Integer,
        "longitude_udeg": sa.Integer,
        "fix_age_s": sa.BigInteger,
    },
    "notices": {"progress": sa.JSON},
}


def _keys() -> list[sa.Column[int]]:
    return [
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("device_id", sa.Integer, sa.ForeignKey("devices.id"), nullable=False, index=True),
    ]


def upgrade() -> None:
    # Nobody becomes a prescriber by an upgrade.
    role = sa.Column("is_prescriber", sa.Boolean, nullable=False, server_default=sa.false())
    op.add_column("reviewers", role)
    for table, columns in _COLUMNS.items():
        for name, kind in columns.items():
            op.add_column(table, sa.Column(name, kind))
    op.create_table(
        "changes",
        *_keys(),
        sa.Column("asked_by", sa.Text, nullable=False),
        sa.Column("asked_at", sa.Double, nullable=False),
        sa.Column("before", sa.JSON, nullable=False),
        sa.Column("after", sa.JSON, nullable=False),
        sa.Column("number", sa.Integer),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("problem", sa.Text, nullable=False),
        sa.Column("ended_at", sa.Double),
    )
    op.create_table(
        "offers",
        *_keys(),
        sa.Column("item_id", sa.Integer, sa.ForeignKey("items.id"), nullable=False),
        sa.Column("rhythm", sa.JSON, nullable=False),
        sa.Column("episode_ids", sa.JSON, nullable=False),
        sa.Column("decision", sa.Text, nullable=False),
    )
