about: The firm part of SenderCompID(49), as the first of the party details.

fields:
  - {field: NoPartyDetails.PartyDetailID, where: {PartyDetailRole: 1}, from: gateway.firm}
