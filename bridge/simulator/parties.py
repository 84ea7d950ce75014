"""The account, clearing and self-match data of one PartyDetailsDefinitionRequest."""

from dataclasses import dataclass

from bridge.sbe.codec import Fields, Frame
from bridge.simulator.codes import BusinessReject, Refusal
from bridge.simulator.field_checks import check_fields, field_refusal, require

ON_DEMAND = 0  # PartyDetailsListReqID
EXECUTING_FIRM = 1
ACCOUNT = 24
ROLE_TAG = 1693


@dataclass(frozen=True, slots=True)
class Parties:
    fields: Fields  # as the acknowledgment returns them
    firm: str | None = None
    account: str | None = None
    self_match_id: int | None = None
    cancel_newest: bool = False

    def self_match(self, other: "Parties") -> bool:
        return bool(self.self_match_id) and (self.self_match_id, self.firm) == (
            other.self_match_id,
            other.firm,
        )


def check_definition(frame: Frame) -> None:
    """The rules that do not depend on the request that follows."""
    check_fields(frame)
    template, fields = frame.template, frame.fields
    if fields["PartyDetailsListReqID"] != ON_DEMAND:
        fault = "must be 0: a trading gateway registers no party details"
        raise field_refusal(template, "PartyDetailsListReqID", BusinessReject.UNKNOWN_PARTY_ID, fault)
    if fields["ListUpdateAction"] != "A":
        raise field_refusal(template, "ListUpdateAction", BusinessReject.BAD_ENUM, "must be A")
    roles = [entry["PartyDetailRole"] for entry in fields["NoPartyDetails"]]
    if len(set(roles)) < len(roles):
        raise Refusal(BusinessReject.ENTRY_REPEATED, "A PartyDetailRole appears twice", ROLE_TAG)


def read_parties(frame: Frame, for_order: bool) -> Parties:
    fields = frame.fields
    ids = {entry["PartyDetailRole"]: entry["PartyDetailID"] for entry in fields["NoPartyDetails"]}
    if ACCOUNT in ids:
        ids[ACCOUNT] = ids[ACCOUNT].upper()
    if for_order:
        for role, name in ((EXECUTING_FIRM, "executing firm"), (ACCOUNT, "account")):
            if not ids.get(role):
                text = f"The {name} (PartyDetailRole {role}) is required for an order"
                raise Refusal(BusinessReject.FIELD_MISSING, text, ROLE_TAG)
        require(frame.template, fields, "CustOrderCapacity", "for an order")
        require(frame.template, fields, "ClearingAccountType", "for an order")
    entries = [{"PartyDetailID": party, "PartyDetailRole": role} for role, party in ids.items()]
    return Parties(
        {**fields, "NoPartyDetails": entries},
        firm=ids.get(EXECUTING_FIRM) or None,
        account=ids.get(ACCOUNT) or None,
        self_match_id=fields["SelfMatchPreventionID"],
        cancel_newest=fields["SelfMatchPreventionInstruction"] == "N",
    )
