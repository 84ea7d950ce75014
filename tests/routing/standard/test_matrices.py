"""FIX's order state change matrices, played from `matrices.yaml` in both versions."""

from collections import deque
from pathlib import Path

import pytest
import yaml

from tests.support.rig import changed
from tests.support.standard import StandardRig, cancel, in_both_versions, order, replace

MATRICES = yaml.safe_load(Path(__file__).with_name("matrices.yaml").read_text())
DAY_S = 86400


class Player:
    """Plays the client, and an exchange that keeps the latest order."""

    def __init__(self, rig):
        self.rig, self.exchange = rig, rig.exchange
        self.terms, self.unanswered, self.trades = {}, deque(), []
        self.cum_qty = self.corrections = self.order_id = 0

    def step(self, verb, *words):
        tags = "|".join(word for word in words if "=" in word)
        words = [word for word in words if "=" not in word]
        if verb in "DFGH":
            self.rig.client.send(changed(self.request(verb, *words[0].split(","), *words[1:]), tags))
        else:
            getattr(self, verb)(*map(int, words))
        for frame in self.exchange.requests():
            if frame.id == 514:
                self.order_id += 1
                self.terms, self.cum_qty = frame | {"OrderID": self.order_id}, 0
            else:
                self.unanswered.append(frame)

    def request(self, msg_type, name, *rest):
        if msg_type == "D":
            return order(f"11={name}|38={rest[0]}")
        if msg_type == "G":
            return replace(f"11={name}|41={rest[0]}|38={rest[1]}")
        return cancel(f"11={name}|41={rest[0]}") if msg_type == "F" else f"35=H|11={name}|55=ES|54=1"

    def report(self, template, request=None, **fields):
        counts = {"CumQty": self.cum_qty, "LeavesQty": max(0, self.terms["OrderQty"] - self.cum_qty)}
        self.exchange.report(template, self.terms | counts | (request or {}), **fields)

    def ack(self):
        self.report(522)

    def reject(self):
        self.report(523, OrdRejReason=2137, Text="Outside the limits")

    def fill(self, quantity):
        self.cum_qty += quantity
        self.trades.append((f"F{len(self.trades) + 1}", quantity))
        self.exchange.fill(self.terms, quantity, self.cum_qty, ExecID=self.trades[-1][0])

    def accept(self):
        request = {name: value for name, value in self.unanswered.popleft().items() if value is not None}
        if request.get("OrderQty", 0) > self.cum_qty:
            assert request["OFMOverride"] == 1
            self.terms |= request
            self.report(531)
        else:
            self.report(534, {name: request[name] for name in ("ClOrdID", "OrderRequestID")})

    def refuse(self):
        request = self.unanswered.popleft()
        is_filled = self.cum_qty >= self.terms["OrderQty"]
        self.report(535 if request.id == 516 else 536, request, CxlRejReason=2045 if is_filled else 2137)

    def cancel(self):
        self.report(534, ExecRestatementReason=8)

    def eliminate(self):
        self.report(524)

    def restate(self, quantity):
        self.terms["OrderQty"] = quantity
        self.report(531)

    def status(self):
        query = self.unanswered.popleft()
        self.report(532, OrdStatusReqID=query["OrdStatusReqID"], OrdStatus="1" if self.cum_qty else "0")

    def amend(self, kind, exec_id, number, quantity):
        trade = {"ExecRefID": self.trades[number - 1][0], "LastQty": quantity, "LastPx": self.terms["Price"]}
        self.report(548, OrdStatus=kind, ExecType=kind, ExecID=exec_id, **trade)

    def bust(self, number):
        self.cum_qty -= self.trades[number - 1][1] * (self.cum_qty < self.terms["OrderQty"])
        self.amend("H", f"H{number}", number, self.trades[number - 1][1])

    def correct(self, number, quantity):
        self.corrections += 1
        self.amend("G", f"G{self.corrections}", number, quantity)

    def restart(self):
        self.rig.restart(seconds=DAY_S)
        self.rig.ready()


def in_fix_42(exec_type, status, is_filled):
    """The tags that FIX 4.2 has for an ExecType and an OrdStatus of FIX 4.4."""
    if exec_type in "FGH":
        return {20: {"F": 0, "H": 1, "G": 2}[exec_type], 150: 2 if is_filled else 1, 39: status}
    if exec_type == "I":
        return {20: 3, 150: status, 39: status, 17: 0}
    return {20: 0, 150: exec_type, 39: 5 if (exec_type, status) == ("5", "0") else status, 31: 0, 32: 0}


def expected_tags(text, version):
    words = text.split()
    more = [tag for word in words if "=" in word and ":" not in (tag := word.removeprefix(f"{version}:"))]
    if words[0] == "9":
        names, status = words[1:3]
        tags = {35: 9, 39: status}
    else:
        names, (exec_type, status), amounts = words[0], words[1].split("/"), words[2].split("/")
        tags = {35: 8, 150: exec_type, 39: status, 20: "", **dict(zip((38, 14, 151), amounts, strict=True))}
        tags |= in_fix_42(exec_type, status, amounts[0] == amounts[1]) if version == "4.2" else {}
    tags[11], _, tags[41] = names.partition(",")
    return changed("|".join(f"{tag}={value}" for tag, value in tags.items()), "|".join(more))


@in_both_versions
@pytest.mark.parametrize("name", MATRICES)
def test_matrix(name, version):
    rig = StandardRig(version, pending_reports=str("without pending reports" not in name)).ready()
    player = Player(rig)
    for line in MATRICES[name]:
        step, _, answers = line.partition(" > ")
        player.step(*step.split())
        wanted, got = [expected_tags(each, version) for each in answers.split("; ") if each], rig.client.take()
        assert len(got) == len(wanted), (line, got)
        assert all(message.has(tags) for message, tags in zip(got, wanted, strict=True))
    assert not player.unanswered and rig.alerts == []
