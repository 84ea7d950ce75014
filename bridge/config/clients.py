"""The settings of a client: its credentials, its dialect and its pre-trade limits."""

from typing import Annotated, Literal

from bridge.config.values import (
    NOT_EMPTY,
    ONE_OR_MORE,
    CompId,
    Factor,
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
Symbol = Annotated[str, ascii_text(1, 64)]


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
    dialect: Literal["ilink2", "fix42", "fix44"] = "ilink2"
    messages: Literal["ilink2", "standard"] | None = None
    prices: Literal["display", "globex"] | None = None
    price_factors: dict[Symbol, Factor] = {}
    strike_factors: dict[Symbol, Factor] = {}
    symbols: dict[Symbol, Symbol] = {}
    authentication: Literal["required", "none"] = "required"
    sender_comp_id: CompId | None = None
    target_comp_id: CompId = "CME"
    reset_on_logon: Literal["refuse", "allow", "always"] | None = None
    data_dictionary: FilePath | None = None

    @property
    def version(self) -> str:
        """The version of standard FIX that the client's business messages follow. It is empty if they are iLink 2's."""
        if self.dialect == "fix44":
            return "4.4"
        return "4.2" if self.messages == "standard" else ""
