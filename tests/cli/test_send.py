import asyncio

from bridge.cli.send import _Conversation
from bridge.fix.message import Message, join_fields


class AnswersOnlyABurst:
    """A client whose gateway says nothing until it has had two orders, and then answers the later one first."""

    def __init__(self):
        self.sent = []
        self.answers = ["A", "B"]

    def send(self, pairs):
        self.sent.append(dict(pairs)[11])
        return Message(join_fields([*pairs, (34, str(len(self.sent)))]).encode())

    async def receive(self):
        assert len(self.sent) >= 2
        return Message(join_fields([(35, "8"), (11, self.answers.pop())]).encode())


def test_messages_sent_together_all_go_before_any_answer_and_each_is_waited_for(capsys):
    asyncio.run(_Conversation(AnswersOnlyABurst()).ask([[(35, "D"), (11, name)] for name in ("A", "B")]))
    assert [line.rstrip("|") for line in capsys.readouterr().out.splitlines()] == ["35=8|11=B", "35=8|11=A"]


class Scripted:
    def __init__(self, *answers):
        self.answers = list(answers)

    def send(self, pairs):
        return Message(join_fields([*pairs, (34, "2")]).encode())

    async def receive(self):
        return Message(self.answers.pop(0).replace("|", "\x01").encode())


def test_pending_report_is_not_taken_for_a_standard_requests_answer():
    client = Scripted("35=8|11=C1|150=6|", "35=8|11=C1|150=4|")
    asyncio.run(_Conversation(client, is_standard=True).ask([[(35, "F"), (11, "C1")]]))
    assert client.answers == []
