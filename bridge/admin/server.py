"""The admin port's routes. It runs on the gateway's loop, so no handler may work for long without yielding."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from aiohttp import web
from aiohttp.typedefs import Handler
from prometheus_client import generate_latest
from pydantic import ValidationError

from bridge.admin import arguments, proof
from bridge.admin.arguments import Arguments
from bridge.admin.metrics import make_registry
from bridge.admin.problems import Problems
from bridge.admin.reader import Reader
from bridge.admin.searches import Searches
from bridge.admin.views import Data, Views
from bridge.config import Admin
from bridge.config.values import Address
from bridge.daemon.reload import Reloader
from bridge.daemon.service import Service, cause_of
from bridge.daemon.tls import certificate_served
from bridge.errors import BridgeError, NotLeading, StoreError, shown
from bridge.history.export import EXPORTS, incomplete_line
from bridge.routing import controls, link_controls
from bridge.sessions.fix.credentials import same_secret

MAX_BODY_BYTES = 4096
IDLE_S = 60

_CONSOLE = Path(__file__).with_name("console")
_KINDS = {".css": "text/css", ".js": "text/javascript"}
_FILES = {"/": ("index.html", "text/html")} | {
    f"/{file.name}": (file.name, _KINDS[file.suffix]) for file in _CONSOLE.iterdir() if file.suffix in _KINDS
}
_OPEN = {*_FILES, "/healthz", "/metrics", proof.ROUTE}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'; form-action 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
    "Referrer-Policy": "no-referrer",
}


_CONTROLS: dict[str, tuple[type[Arguments], Callable[..., str]]] = {
    "resume": (arguments.Whom, controls.resume),
    "logout": (arguments.LogOut, controls.log_out),
    "let-in": (arguments.Client, controls.let_in),
    "sequence": (arguments.Numbers, controls.set_numbers),
    "retry-logon": (arguments.Retry, controls.retry_logon),
    "connect": (arguments.Connect, link_controls.connect),
    "disconnect": (arguments.Link, link_controls.disconnect),
    "new-week": (arguments.Link, link_controls.new_week),
    "heartbeat": (arguments.Link, link_controls.heartbeat),
    "cancel": (arguments.Cancel, link_controls.cancel),
    "party-details": (arguments.PartyDetails, link_controls.party_details),
    "register-afresh": (arguments.Link, link_controls.register_afresh),
    "list-parties": (arguments.ListParties, link_controls.list_parties),
}

log = logging.getLogger("gateway")

A = TypeVar("A", bound=Arguments)


class _Proof(Arguments):
    nonce: str
    proof: str


def _error(status: int, text: str, **headers: str) -> web.Response:
    return web.json_response({"error": text}, status=status, headers=headers)


def _who(request: web.Request) -> str:
    """The token is shared, so the name is only what the caller says it is."""
    name = shown(request.headers.get("X-Operator", ""))
    return f"{name} at {request.remote}" if name else str(request.remote)


async def _arguments(model: type[A], request: web.Request) -> A:
    if request.method == "POST":
        if request.query and issubclass(model, arguments.AllByDefault):
            raise web.HTTPBadRequest(reason="a control takes its arguments as a JSON body, and none in the address")
        return model.model_validate_json(await request.read() or b"{}")
    query = dict(request.query)
    if "type" in query:
        query["type"] = ",".join(request.query.getall("type"))
    return model.model_validate(query)


class AdminServer:
    def __init__(self, settings: Admin, service: Service, reloader: Reloader) -> None:
        assert service.meter
        self._settings = settings
        self._service = service
        self._reloader = reloader
        self._problems = Problems(service, self._certificates_due)
        self._watching: asyncio.Task[None] | None = None
        self._views = Views(service, service.meter, self._problems)
        self._reader = Reader(service.setup)
        self._searches = Searches(service, self._reader)
        self._registry = make_registry(service, service.meter, reloader.certificates)
        self._files = {path: ((_CONSOLE / name).read_bytes(), kind) for path, (name, kind) in _FILES.items()}
        self._runner = web.AppRunner(self._application(), access_log=None, keepalive_timeout=IDLE_S, shutdown_timeout=1)

    def _application(self) -> web.Application:
        views, app = self._views, web.Application(middlewares=[self._guard], client_max_size=MAX_BODY_BYTES)
        readings: dict[str, tuple[type[Arguments], Callable[..., Data]]] = {
            "status": (Arguments, views.status),
            "sessions": (Arguments, views.sessions),
            "events": (arguments.Events, views.events),
            "rejects": (arguments.Page, views.rejects),
            "alerts": (Arguments, views.alerts),
            "chart": (Arguments, views.chart),
        }
        searches: dict[str, tuple[type[Arguments], Callable[[Any], Awaitable[Data | bytes]]]] = {
            "orders": (arguments.Orders, self._searches.orders),
            "quotes": (arguments.Listing, self._searches.quotes),
            "fills": (arguments.Fills, self._searches.fills),
            "finished-orders": (arguments.FinishedOrders, self._searches.finished_orders),
            "messages": (arguments.Messages, self._searches.messages),
            "trace": (arguments.Trace, self._searches.trace),
        }
        app.add_routes(web.get(f"/api/{name}", partial(self._read, *each)) for name, each in readings.items())
        app.add_routes(web.get(f"/api/{name}", partial(self._search, *each)) for name, each in searches.items())
        app.add_routes(web.get(f"/api/{name}.csv", partial(self._export, name), allow_head=False) for name in EXPORTS)
        app.add_routes(web.post(f"/api/{name}", partial(self._control, *each)) for name, each in _CONTROLS.items())
        app.add_routes(web.get(path, self._file) for path in _FILES)
        app.add_routes([web.post("/api/kill", self._kill), web.post("/api/reload", self._reload)])
        app.add_routes([web.post(proof.ROUTE, self._prove)])
        app.add_routes([web.get("/healthz", self._health), web.get("/metrics", self._metrics)])
        return app

    async def start(self) -> str:
        """Returns the console's address. Raises BridgeError."""
        listen, files = self._settings.listen, self._settings.tls
        context = self._reloader.serve_tls("admin", files) if files else None
        await self._runner.setup()
        try:
            await web.TCPSite(self._runner, *listen, ssl_context=context).start()
        except OSError as error:
            raise BridgeError(f"cannot listen on {listen} for the admin port: {cause_of(error)}") from None
        self._watching = asyncio.create_task(self._problems.watch())
        return f"http{'s' * bool(files)}://{Address(listen.host, self._runner.addresses[0][1]).to_reach}/"

    async def close(self) -> None:
        if self._watching:
            self._watching.cancel()
        await self._runner.cleanup()
        await self._reader.close()

    def _certificates_due(self) -> dict[str, str]:
        now, served = time.time(), {name: port.certificate for name, port in self._reloader.certificates.items()}
        return {name: certificate.describe(now) for name, certificate in served.items() if certificate.is_due(now)}

    def _has_token(self, request: web.Request) -> bool:
        scheme, _, given = request.headers.get("Authorization", "").partition(" ")
        tokens = filter(None, (self._settings.token, self._settings.second_token))
        return sum(same_secret(given.strip(), token) for token in tokens) > 0 and scheme.lower() == "bearer"

    async def _prove(self, request: web.Request) -> web.Response:
        given = await _arguments(_Proof, request)
        certificate = certificate_served(request.get_extra_info("ssl_object"))
        for secret in filter(None, (self._settings.token, self._settings.second_token)):
            token = secret.get_secret_value()
            if same_secret(given.proof, proof.proof_of("caller", token, given.nonce, certificate)):
                return web.Response(text=proof.proof_of("gateway", token, given.nonce, certificate))
        return _error(403, "the proof fits no admin token")

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        response = await self._answer(request, handler)
        response.headers.update(_HEADERS)
        return response

    async def _answer(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        if request.path not in _OPEN and not self._has_token(request):
            return _error(
                401, "this needs the admin token, as `Authorization: Bearer`", **{"WWW-Authenticate": "Bearer"}
            )
        try:
            return await handler(request)
        except web.HTTPException as error:
            return _error(error.status, error.reason)
        except ValidationError as error:
            faults = (": ".join([*map(str, e["loc"]), e["msg"].removeprefix("Value error, ")]) for e in error.errors())
            return _error(400, "; ".join(faults))
        except (NotLeading, StoreError) as error:
            return _error(503, str(error))
        except BridgeError as error:
            return _error(409 if request.method == "POST" else 400, str(error))

    async def _file(self, request: web.Request) -> web.Response:
        body, kind = self._files[request.path]
        return web.Response(body=body, content_type=kind, charset="utf-8")

    async def _health(self, request: web.Request) -> web.Response:
        return web.json_response(self._views.health(), status=200 if self._service.core else 503)

    async def _metrics(self, request: web.Request) -> web.Response:
        kind = "text/plain; version=0.0.4; charset=utf-8"
        return web.Response(body=generate_latest(self._registry), headers={"Content-Type": kind})

    async def _read(self, model: type[Arguments], view: Callable[..., Data], request: web.Request) -> web.Response:
        return web.json_response(view(**dict(await _arguments(model, request))))

    async def _search(
        self, model: type[A], view: Callable[[A], Awaitable[Data | bytes]], request: web.Request
    ) -> web.Response:
        found = await view(await _arguments(model, request))
        if isinstance(found, bytes):
            return web.Response(body=found, content_type="application/json", charset="utf-8")
        return web.json_response(found)

    async def _export(self, name: str, request: web.Request) -> web.StreamResponse:
        pieces = self._searches.export(name, await _arguments(arguments.Export, request))
        first = await anext(pieces)  # A fault so far still gets its status.
        file = {"Content-Type": "text/csv; charset=utf-8", "Content-Disposition": f'attachment; filename="{name}.csv"'}
        response = web.StreamResponse(headers=_HEADERS | file)
        with suppress(ConnectionError):
            await response.prepare(request)
            await response.write(first)
            try:
                async for piece in pieces:
                    await response.write(piece)
            except BridgeError as error:
                # The file says that it is not whole, and so does HTTP: the connection ends with no last chunk.
                log.warning("an export of %s broke off: %s", name, error)
                await response.write(incomplete_line(error))
                if request.transport:
                    request.transport.close()
        return response

    async def _control(self, model: type[Arguments], act: Callable[..., str], request: web.Request) -> web.Response:
        given = (await _arguments(model, request)).model_dump(exclude={"all"})
        return web.json_response({"done": self._service.control(partial(act, **given), _who(request))})

    async def _kill(self, request: web.Request) -> web.Response:
        client = (await _arguments(arguments.Whom, request)).client
        return web.json_response({"done": self._service.kill(client, _who(request))})

    async def _reload(self, request: web.Request) -> web.Response:
        reload = getattr(self._reloader, (await _arguments(arguments.Reload, request)).what)
        return web.json_response({"done": await reload(_who(request))})
