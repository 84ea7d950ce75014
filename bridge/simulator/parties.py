"""The account, clearing and self-match data of one PartyDetailsDefinitionRequest."""

from dataclasses import dataclass

from bridge.sbe.codec import Fields, Frame
from bridge.sbe.layout import Template
from bridge.simulator.codes import BusinessReject, Refusal
from bridge.simulator.field_checks import check_fields, field_refusal, require

ON_DEMAND = 0  # PartyDetailsListReqID
EXECUTING_FIRM = 1
ACCOUNT = 24
ROLE_TAG = 1693
LIST_ID_TAG = 1505


@dataclass(frozen=True, slots=True)
class Parties:
    fields: Fields  # as the acknowledgment returns them
    firm: str | None = None
    account: str | None = None
    self_match_id: int | None = None
    cancel_newest: bool = False

    @property
    def list_id(self) -> int:
        return int(self.fields.get("PartyDetailsListReqID", ON_DEMAND))

    @property
    def roles(self) -> dict[int, str]:
        """Each PartyDetailID by its PartyDetailRole."""
        return {entry["PartyDetailRole"]: entry["PartyDetailID"] for entry in self.fields.get("NoPartyDetails", ())}

    def self_match(self, other: "Parties") -> bool:
        return bool(self.self_match_id) and (self.self_match_id, self.firm) == (
            other.self_match_id,
            other.firm,
        )


def check_clearing(template: Template, parties: Parties) -> None:
    """What a request needs if it can lead to a trade."""
    for role, name, party in ((EXECUTING_FIRM, "executing firm", parties.firm), (ACCOUNT, "account", parties.account)):
        if party is None:
            text = f"The {name} (PartyDetailRole {role}) is required for an order or a quote"
            raise Refusal(BusinessReject.FIELD_MISSING, text, ROLE_TAG)
    require(template, parties.fields, "CustOrderCapacity", "for an order or a quote")
    require(template, parties.fields, "ClearingAccountType", "for an order or a quote")


def read_parties(frame: Frame) -> Parties:
    """Raises a Refusal for the faults that do not depend on the request that will use them."""
    check_fields(frame)
    fields = frame.fields
    if fields["ListUpdateAction"] != "A":
        raise field_refusal(frame.template, "ListUpdateAction", BusinessReject.BAD_ENUM, "must be A")
    if fields["SelfMatchPreventionID"] == 0:
        raise field_refusal(frame.template, "SelfMatchPreventionID", BusinessReject.OUT_OF_RANGE, "is not registered")
    ids = {entry["PartyDetailRole"]: entry["PartyDetailID"] for entry in fields["NoPartyDetails"]}
    if len(ids) < len(fields["NoPartyDetails"]):
        raise Refusal(BusinessReject.ENTRY_REPEATED, "A PartyDetailRole appears twice", ROLE_TAG)
    if ACCOUNT in ids:
        ids[ACCOUNT] = ids[ACCOUNT].upper()
    entries = [{"PartyDetailID": party, "PartyDetailRole": role} for role, party in ids.items()]
    return Parties(
        {**fields, "NoPartyDetails": entries},
        firm=ids.get(EXECUTING_FIRM) or None,
        account=ids.get(ACCOUNT) or None,
        self_match_id=fields["SelfMatchPreventionID"],
        cancel_newest=fields["SelfMatchPreventionInstruction"] == "N",
    )
