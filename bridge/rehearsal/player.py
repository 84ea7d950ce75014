"""Playing one test's steps, and checking each as CME would."""

import asyncio
import time
from contextlib import closing
from datetime import UTC, date, datetime, timedelta
from functools import partial
from itertools import islice
from string import Template

from bridge.errors import BridgeError
from bridge.fix.typed import typed_fields
from bridge.rehearsal.files import Mode, Step
from bridge.rehearsal.patterns import Failure, Pattern, values_of_message
from bridge.rehearsal.records import Records
from bridge.rehearsal.scenarios import Placed, Suite
from bridge.rehearsal.script import Action, Script, action_of
from bridge.rehearsal.settings import Side
from bridge.rehearsal.stage import Stage
from bridge.rehearsal.step_checks import ADDRESS, template_and_pattern
from bridge.rehearsal.traffic import Seen, Traffic
from bridge.sbe import templates
from bridge.store.opening import read_journal
from bridge.store.whole_log import WholeLog

QUIET_S = 1.2  # Nothing may come for this long after the last step. The gateway's pacing can hold a frame for 1 s.
_ON_DEMAND = "0"  # PartyDetailsListReqID
_ACTIONS_AT_A_TIME = 50  # before the other tests get a turn


def _variables_of(suite: Suite, sides: list[Side]) -> dict[str, str]:
    first, second = sides[0], sides[-1]
    assert first.account.second_key
    expiry = datetime.now(UTC).date() + timedelta(days=14)
    return {name: variable.value or "" for name, variable in suite.variables.items()} | {
        "SESSION": first.account.session,
        "LINK": first.link,
        "SERVICE": first.service_link,
        "CLIENT": first.client,
        "SECOND_LINK": second.link,
        "SECOND_SERVICE": second.service_link,
        "SECOND_CLIENT": second.client,
        "FIRM": first.account.firm,
        "FIRST_KEY": first.account.access_key_id,
        "SECOND_KEY": first.account.second_key[0],
        "EXPIRY": f"{expiry:%Y%m%d}",
        "EXPIRY_DAYS": str((expiry - date(1970, 1, 1)).days),
    }


class Player:
    """Every method raises Failure. `place` is then the line of the step that failed, if a step did."""

    def __init__(self, suite: Suite, stage: Stage, traffic: Traffic, mode: Mode) -> None:
        self.place = ""
        self._stage = stage
        self._traffic = traffic
        self._is_on_demand = mode == "on_demand"
        self._variables = _variables_of(suite, stage.sides)
        self._registered: dict[str, Seen] = {}  # each definition, by its PartyDetailsListReqID
        self._questions: list[tuple[str, Seen, list[str]]] = []
        self._rows: list[tuple[str, Pattern]] = []

    async def play(self, steps: list[Placed]) -> None:
        players = {
            "control": self._control,
            "send": self._send,
            "cme": self._act,
            "to_cme": self._expect_request,
            "from_cme": self._expect_answer,
            "client": self._expect_report,
            "alert": self._expect_alert,
        }
        for placed in steps:
            step, self.place = placed.step, placed.place
            if step.kind == "row":
                self._rows.append((self.place, Pattern.parse(step.text)))
            for turn in range(1, step.times + 1) if step.kind in players else ():
                await players[step.kind](step)
                if turn % _ACTIONS_AT_A_TIME == 0:
                    await asyncio.sleep(0)
        self.place = ""
        await self._check_nothing_follows()

    def _filled_in(self, text: str) -> str:
        return Template(text).substitute(self._variables)

    def _side_of(self, step: Step) -> Side:
        return self._stage.sides[step.is_second]

    def _link_of(self, step: Step) -> str:
        side = self._side_of(step)
        return side.service_link if step.link.endswith("service") else side.link

    async def _control(self, step: Step) -> None:
        await self._traffic.pause_before_control()
        await self._stage.control(self._filled_in(step.text))

    async def _send(self, step: Step) -> None:
        await self._traffic.pause_before_request()
        self._stage.send(self._side_of(step).client, typed_fields(self._filled_in(step.text).rstrip("|")))

    def _carry_out(self, action: Action, now: int) -> None:
        side = self._stage.sides[0]
        try:
            action(Script(self._stage.exchange, side.account.session, side.link, self._is_on_demand, now))
        except BridgeError as error:
            self._traffic.fail(f"the simulator cannot play its part: {error}")

    async def _act(self, step: Step) -> None:
        try:
            action = partial(self._carry_out, action_of([self._filled_in(word) for word in step.text.split()]))
        except ValueError as error:
            raise Failure(f"the simulator cannot play its part: {error}") from None
        if step.when == "next_request":
            self._stage.exchange.ahead_of_next_request.append(action)
        elif step.when == "retransmitting":
            self._stage.exchange.line_faults.during_retransmission = action
        else:
            action(time.time_ns())
            self._stage.simulator.flush()

    async def _next_frame(self, link: str, to_exchange: bool, template: int, *, passing: int = 0) -> Seen:
        """Frames of the template `passing` may come ahead of the one that is wanted."""
        what = f"{template} {'to' if to_exchange else 'from'} {link}"
        while True:
            await self._traffic.until(lambda: self._traffic.frames[link, to_exchange], f"a {what}")
            seen = self._traffic.frames[link, to_exchange].popleft()
            if seen.template == template:
                return seen
            if seen.template != passing:
                raise Failure(f"a {seen.template} came in place of a {what}")

    async def _expect_request(self, step: Step) -> None:
        template, pattern = template_and_pattern(step.text)
        link = self._link_of(step)
        if step.after_refusals:
            await self._traffic.pass_over_refused_logons(link)
        has_parties = template.id >= templates.FIRST_BUSINESS and not step.link.endswith("service")
        if has_parties:
            await self._check_no_refusal(step, link)
        definitions = await self._definitions_ahead(link, template.id) if has_parties and self._is_on_demand else []
        seen = await self._next_frame(link, True, template.id)
        address = "backup" if seen.connection in self._traffic.backups else "primary"
        pattern.check(f"the {template.id}", {**seen.values, ADDRESS: address}, self._variables)
        if has_parties:
            self._check_parties(step, seen, definitions)

    async def _definitions_ahead(self, link: str, template: int) -> list[Seen]:
        """A request has one. A cross whose sides differ in their party details has two."""
        definitions = [await self._next_frame(link, True, templates.PARTY_DETAILS)]
        if template == templates.CROSS:
            waiting = self._traffic.frames[link, True]
            await self._traffic.until(lambda: waiting, f"a {template} to {link}")
            if waiting[0].template == templates.PARTY_DETAILS:
                definitions.append(waiting.popleft())
        return definitions

    async def _check_no_refusal(self, step: Step, link: str) -> None:
        """A request that the gateway answers itself never reaches the exchange, so it is no use waiting for it."""
        frames, reports = self._traffic.frames, self._traffic.reports[self._side_of(step).client]

        def is_refused() -> bool:
            return bool(reports) and not frames[link, False] and reports[-1].type in ("3", "j")

        await self._traffic.until(lambda: frames[link, True] or is_refused(), f"a {step.text[:3]} to {link}")
        if not frames[link, True]:
            raise Failure(f"the gateway refused the request: {values_of_message(reports[-1]).get('58')}")

    def _check_parties(self, step: Step, request: Seen, ahead: list[Seen]) -> None:
        """`ahead` holds the definitions that came directly before the request."""
        ids = request.values["PartyDetailsListReqID"].split(",")
        if not self._is_on_demand:
            ahead = self._registered_as(ids, step)
        elif {*ids, *(each.values["PartyDetailsListReqID"] for each in ahead)} != {_ON_DEMAND}:
            raise Failure(f"on demand, the {request.template} and its 518 should have PartyDetailsListReqID 0")
        for definition in ahead:
            Pattern.parse(f"Role1=$FIRM|{step.parties}").check("the 518", definition.values, self._variables)

    def _registered_as(self, ids: list[str], step: Step) -> list[Seen]:
        waiting = self._traffic.frames[self._side_of(step).service_link, True]
        fresh = set()
        while waiting and waiting[0].template == templates.PARTY_DETAILS:
            number = waiting[0].values["PartyDetailsListReqID"]
            if number not in ids:
                break
            self._registered[number] = waiting.popleft()
            fresh.add(number)
        for number in ids:
            if number not in (fresh if step.afresh else self._registered):
                when = " for this step" if step.afresh else ""
                raise Failure(f"the request names party details {number}, which were not registered{when}")
        return [self._registered[number] for number in ids]

    async def _expect_answer(self, step: Step) -> None:
        template, pattern = template_and_pattern(step.text)
        seen = await self._next_frame(self._link_of(step), False, template.id, passing=templates.PARTY_DETAILS_ACK)
        pattern.check(f"the {template.id}", seen.values, self._variables)
        if step.ask:
            self._questions.append((self.place, seen, step.asked))

    async def _expect_report(self, step: Step) -> None:
        client = self._side_of(step).client
        waiting = self._traffic.reports[client]
        await self._traffic.until(lambda: waiting, f"a {step.text.partition('|')[0]} to {client}")
        Pattern.parse(step.text).check(
            f"the message to {client}", values_of_message(waiting.popleft()), self._variables
        )

    async def _expect_alert(self, step: Step) -> None:
        await self._traffic.until(lambda: self._traffic.alerts, "an alert")
        if self._filled_in(step.text) not in (alert := self._traffic.alerts.popleft()):
            raise Failure(f"no step expects the alert: {alert}")

    async def _check_nothing_follows(self) -> None:
        """Then the clients drop their connections. On the day, that must not make the gateway cancel anything."""
        await asyncio.sleep(QUIET_S / 2)
        self._stage.drop_clients()
        await asyncio.sleep(QUIET_S / 2)
        if self._traffic.fault:
            raise Failure(self._traffic.fault)
        if extra := list(islice(self._traffic.unaccounted(), 5)):
            raise Failure(f"no step expects {', or '.join(extra)}")

    def check_journal(self) -> None:
        """For when the daemon has stopped."""
        config = self._stage.setup.config
        with closing(read_journal(config.store)) as journal:
            journal.load_history()
            records = Records(WholeLog(journal, config.archive), self._stage.setup.tables.codec)
            for place, seen, asked in self._questions:
                self.place = place
                records.check_answer(seen, asked)
            for place, pattern in self._rows:
                self.place = place
                records.check_next_row(pattern, self._variables)
