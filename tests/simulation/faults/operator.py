"""The operator: every control, and the edits to the configuration that a reload takes up."""

from copy import deepcopy

from tests.simulation import configuration
from tests.simulation.faults.process import restart
from tests.support import settings


class Operator:
    def __init__(self, world):
        self._world, self._gateway, self._referee = world, world.gateway, world.referee

    def when_possible(self, seconds, action):
        """Do something later, or as soon after that as the gateway takes controls."""

        def attempt():
            if self._gateway.takes_controls:
                action()
            else:
                self._world.later(0.5, attempt)

        self._world.later(seconds, attempt)

    def _client(self):
        return self._world.random.choice(list(self._world.settings["clients"]))

    def kill(self, client, for_s):
        self._gateway.control("kill", client, then=lambda: self._referee.killed(client))
        if for_s:
            self.when_possible(for_s, lambda: self.resume(client))

    def resume(self, client):
        self._gateway.control("resume", client, then=lambda: self._referee.resumed(client))

    def pull_switch(self):
        random = self._world.random
        self.kill(random.choice([self._client(), self._client(), None]), random.choice([0.3, 1, 3, 13]))

    def _some_links(self):
        """A name for all links, for a session's or for one."""
        key, session = self._world.random.choice(list(self._world.settings["exchange_sessions"].items()))
        scope = self._world.random.choice(session["gateways"][:-1])["segments"]
        one = f"{session['session']}/{scope if scope == 'all' else min(scope)}"
        return self._world.random.choice([None, key, session["session"], one])

    def disconnect(self):
        random, name = self._world.random, self._some_links()
        wishes = {"new_uuid": random.random() < 0.4, "address": random.choice([None, "primary", "backup"])}
        self._gateway.control("disconnect", name, then=lambda: self._referee.disconnected(name))
        self.when_possible(random.choice([0.1, 0.5, 3, 13]), lambda: self.connect(name, **wishes) or self.connect(name))
        if random.random() < 0.3:
            self._world.later(0.3, lambda: self._gateway.takes_controls and restart(self._world))

    def connect(self, name, **wishes):
        """A link's name may have changed with its segments since it was disconnected."""
        name = name if name is None or self._referee.links_named(name) else None
        return self._gateway.control("connect", name, **wishes, then=lambda: self._referee.connected(name, **wishes))

    def cancel(self):
        if orders := [order for order in self._world.venue.working_orders() if not order.is_quote]:
            order_id = self._world.random.choice(orders).order_id
            if not self._gateway.control("cancel", str(order_id), then=lambda: self._referee.cancelled(order_id)):
                self._referee.cancel_refused(order_id)

    def log_out(self):
        client, keep_out = self._client(), self._world.random.random() < 0.5
        if self._gateway.control("log_out", client, keep_out) and keep_out:
            self.when_possible(2, lambda: self._gateway.control("let_in", client))

    def set_numbers(self):
        """As the runbook says: keep the client out, set the numbers that its operator gives, and let it in."""
        trader = self._world.random.choice([each for each in self._world.traders if each.is_configured])
        engine, client = trader.engine, trader.name

        def renumber():
            next_out = self._world.random.choice([1, engine.next_in + 50])
            if engine.connection is None and self._gateway.control("set_numbers", client, 7, next_out):
                self._referee.renumbered(client)
                engine.start_again(announce=False)
                engine.next_out, engine.next_in = 7, next_out
            self._gateway.control("let_in", client)

        self._gateway.control("log_out", client, True)
        engine.away_until = self._world.now + 2 * 10**9
        self.when_possible(1, renumber)

    def make_mistake(self):
        world = self._world
        unknown = [(name, "ZZZ") for name in ("kill", "resume", "log_out", "let_in", "retry_logon")]
        unknown += [(name, "ZZZ") for name in ("disconnect", "connect", "cancel")]
        name, *arguments = world.random.choice([*unknown, ("set_numbers", "AAA"), ("set_numbers", "AAA", 0)])
        assert not self._gateway.control(name, *arguments), f"{name} {arguments} was carried out"
        edited = deepcopy(world.settings)
        own = edited["clients"]["AAA"]
        if world.random.random() < 0.5:
            own |= {"dialect": own.get("dialect", "fix42"), "sender_comp_id": "OTHER"}
        else:
            edited["exchange_sessions"]["new"] = settings.exchange_session(session="S09")
            edited["exchange_sessions"]["main"].pop("default_client", None)
            own["exchange_session"] = "new"
        assert not self._gateway.control("use_clients", edited), "a reload changed who a client is"

    def reload(self, edited):
        def take_up():
            self._world.settings = edited
            self._referee.configured(edited)

        return self._gateway.control("use_clients", edited, then=take_up)

    def change_client(self):
        world, name = self._world, self._client()
        edited = deepcopy(world.settings)
        own, choice = edited["clients"][name], world.random.randrange(4)
        if choice == 0:
            own["pre_trade"] = configuration.pre_trade(world.random, name)
        elif choice == 1:
            own.pop("pre_trade", None)
        elif choice == 2:
            own["allow"] = ["127.0.1.0/24"]
            next(each for each in world.traders if each.name == name).engine.host = "127.0.1.1"
        else:
            # The simulator reads a key without its padding as the same key.
            for session in edited["exchange_sessions"].values():
                session["secret_key"] = session["secret_key"].rstrip("=") + "=" * ("=" not in session["secret_key"])
        self.reload(edited)

    def add_or_remove_client(self):
        world, edited = self._world, deepcopy(self._world.settings)
        trader = next((each for each in world.traders if each.name == "CCC"), None)
        if "CCC" in edited["clients"]:
            self._removed = edited["clients"].pop("CCC")
            if self.reload(edited):
                self._referee.injected("client removed", "CCC")
                trader.is_configured = False
            return
        edited["clients"]["CCC"] = self._removed if trader else configuration.client(world, "CCC")
        if self.reload(edited):
            (trader or world.add_trader("CCC")).is_configured = True

    def reload_instruments(self):
        """NQH7 is withdrawn by a line with 980=D, or comes back."""
        world, path = self._world, self._gateway.disk.folder / "secdef.dat"
        is_listed = len(world.listed) == len(configuration.INSTRUMENTS)
        text = settings.SECDEF.read_text()
        line = next(line for line in text.splitlines() if "55=NQH7" in line)
        path.write_text(text + (line.replace("35=d\x01", "35=d\x01980=D\x01") + "\n") * is_listed)
        world.settings = world.settings | {"instruments": str(path)}
        world.listed = [each for each in configuration.INSTRUMENTS if not (is_listed and each.name == "NQH7")]
        self._gateway.control("use_instruments", then=lambda: self._referee.listed(world.listed))

    def put_right(self):
        """What a person does who sees a logon refused, or a link or a client that lost writes have left out."""
        if self._referee.is_any_disconnected and self._referee.has_lost_writes:
            self.connect(None)
        if self._referee.has_lost_writes:
            # The journal has forgotten some refusals, so CME's desk may have to open the ports again.
            for session in self._world.venue.sessions:
                self._world.venue.exchange.reopen_ports(session)
        self._gateway.control("retry_logon", self._world.random.choice([None, "S01"]))
        for client in (
            self._world.settings["clients"]
            if any(map(self._world.has, ("restore", "power loss", "client removed")))
            else ()
        ):
            if self._gateway.takes_controls:
                self._gateway.control("let_in", client)


def _control(method):
    return lambda world: world.gateway.takes_controls and method(world.operator)


ALL = {
    "kill": _control(Operator.pull_switch),
    "kill again": _control(Operator.pull_switch),
    "disconnect": _control(Operator.disconnect),
    "operator's cancel": _control(Operator.cancel),
    "operator's logout": _control(Operator.log_out),
    "new numbers": _control(Operator.set_numbers),
    "mistaken control": _control(Operator.make_mistake),
    "client changed": _control(Operator.change_client),
    "client added": _control(Operator.add_or_remove_client),
    "instruments reloaded": _control(Operator.reload_instruments),
}
