"""Each minute's count of beats and pulses, by what a pacemaker made of them."""

import sqlalchemy as sa
from alembic import op

revision = "3"
down_revision = "2"


def upgrade() -> None:
    beats = ("beats", "paced", "fusion", "pseudofusion")
    pulses = ("captured", "ineffective", "undersensed", "unjudged")
    for name in (*beats, *pulses, "to_qrs_sum_ms", "av_count", "av_sum_ms"):
        op.add_column("trends", sa.Column(name, sa.Integer))
