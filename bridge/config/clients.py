"""The settings of a client: its credentials, its dialect and its pre-trade limits."""

from typing import Annotated, Literal

from bridge.config.values import (
    NOT_EMPTY,
    ONE_OR_MORE,
    CompId,
    FilePath,
    HmacKey,
    Network,
    Positive,
    Secret,
    ascii_text,
)
from bridge.files.yaml_file import Model


class Credentials(Model):
    access_key_id: Secret | None = None
    secret_key: HmacKey | None = None
    password: Secret | None = None


Names = Annotated[tuple[Annotated[str, ascii_text(1, 20)], ...], ONE_OR_MORE, NOT_EMPTY]


class PreTrade(Model):
    order_quantity: Positive | None = None
    working_quantity: Positive | None = None
    accounts: Names | None = None
    product_groups: Names | None = None


class Client(Credentials):
    exchange_session: str
    firms: Annotated[tuple[Annotated[str, ascii_text(1, 5)], ...], ONE_OR_MORE, NOT_EMPTY]
    second_key: Credentials | None = None
    allow: Annotated[tuple[Network, ...], ONE_OR_MORE, NOT_EMPTY] | None = None
    pre_trade: PreTrade | None = None
    cancel_on_disconnect: bool = True
    defaults: dict[Positive, Annotated[str, ascii_text(1, 75)]] = {}
    pending_reports: bool = False
    dialect: Literal["ilink2", "fix42"] = "ilink2"
    authentication: Literal["required", "none"] = "required"
    sender_comp_id: CompId | None = None
    target_comp_id: CompId = "CME"
    reset_on_logon: Literal["refuse", "allow", "always"] | None = None
    data_dictionary: FilePath | None = None
