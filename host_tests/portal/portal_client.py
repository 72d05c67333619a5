"""A running portal, as its users reach it."""

import re

import httpx
from sqlalchemy.orm import Session

from wcd_tools.portal import accounts


class Portal:
    def __init__(self, engine, server):
        self.engine, self.url = engine, server.url
        with Session(engine) as session, session.begin():
            self.password = accounts.new_password(session, "reviewer")

    def token(self, name):
        with Session(self.engine) as session, session.begin():
            return accounts.new_device_token(session, name)

    def client(self, token=None):
        return httpx.Client(
            base_url=self.url,
            headers={"Authorization": f"Bearer {token}"} if token else {},
            trust_env=False,
            timeout=60,
        )

    @staticmethod
    def submit(client, page, action, **fields):
        csrf_token = re.search(r'name="csrf_token" value="([^"]+)', client.get(page).text)[1]
        return client.post(action, data={"csrf_token": csrf_token, **fields})

    def reviewer(self):
        client = self.client()
        assert (
            self.submit(
                client, "/login", "/login", name="reviewer", password=self.password
            ).status_code
            == 303
        )
        return client
