"""A gateway with an admin port, and a caller of that port."""

import json
import ssl
from contextlib import contextmanager
from http.client import HTTPConnection, HTTPSConnection

from tests.support import settings
from tests.support.process import Process, SocketClient, free_ports, write_config

TOKEN = "the-admin-token-of-the-tests"


class Admin:
    def __init__(self, port, authority=None):
        self.port, self.authority = port, authority

    def request(self, path, body=None, authorization=f"Bearer {TOKEN}"):
        """The status, and the answer as data if it is JSON."""
        connection = HTTPConnection("127.0.0.1", self.port, 30)
        if self.authority:
            context = ssl.create_default_context(cafile=self.authority)
            connection = HTTPSConnection("127.0.0.1", self.port, timeout=30, context=context)
        try:
            data = body if body is None or isinstance(body, bytes) else json.dumps(body)
            headers = {"Authorization": authorization} if authorization else {}
            connection.request("GET" if body is None else "POST", path, data, headers)
            response = connection.getresponse()
            text = response.read().decode()
            return response.status, json.loads(text) if "json" in response.getheader("Content-Type") else text
        finally:
            connection.close()

    def __call__(self, route, body=None):
        status, answer = self.request(f"/api/{route}", body)
        assert status == 200, answer
        return answer


@contextmanager
def gateway_with_admin(folder, *options, session=None, ready="is up", **more):
    """With the simulator, and AAA logged on."""
    (admin_port,) = free_ports(1)
    more = {"clients": {"AAA": settings.client(), "BBB": settings.client()}, **more}
    config, port = write_config(folder, session, admin={"listen": f"127.0.0.1:{admin_port}", "token": TOKEN}, **more)
    with Process(folder / "log", "run", "--config", config, "--simulate", *options) as gateway:
        gateway.config, gateway.port, gateway.admin = config, port, Admin(admin_port)
        with SocketClient(port) as gateway.client:
            gateway.wait_for(ready).client.log_on()
            yield gateway


@contextmanager
def certifying_gateway(folder):
    """With a backup, a Service Gateway and a second key. AAA is logged on, and the links wait to be connected."""
    primary, backup, service = (f"127.0.0.1:{port}" for port in free_ports(3))
    session = {
        "certification": True,
        "second_key": {"access_key_id": "SECOND-KEY", "secret_key": "c2Vjb25kLXNlY3JldA"},
        "gateways": [
            {"segments": "all", "primary": primary, "backup": backup},
            {"segments": "service", "primary": service},
        ],
    }
    with gateway_with_admin(
        folder, session=session, clients={"AAA": settings.client()}, ready="gateway: listening on"
    ) as gateway:
        yield gateway
