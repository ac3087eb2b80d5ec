"""A market maker's quotes and arrangements, and the operator's say over its standing."""

from montage_client.account_models import Standing
from montage_client.binding import paged, single
from montage_client.calls import Call
from montage_client.methods.building import path
from montage_client.models import Quote, QuoteTerms, SelfTrade
from montage_client.spelling import loader


class Making:
    @single
    def quote(
        self,
        /,
        symbol: str,
        bid: QuoteTerms | None = None,
        ask: QuoteTerms | None = None,
        *,
        self_trade: SelfTrade | None = None,
        agency: bool = False,
        override_lock: bool = False,
    ) -> Call[Quote]:
        """Enter a quote, replacing both sides of the one before."""
        fields = {"bid": bid, "ask": ask, "self_trade": self_trade, "override_lock": override_lock}
        return Call("PUT", path("quotes", symbol), {**fields, "agency": agency}, loader(Quote))

    @single
    def withdraw_quote(self, /, symbol: str, *, agency: bool = False) -> Call[Quote]:
        """Withdraw your quote."""
        return Call("DELETE", path("quotes", symbol), {"agency": agency}, loader(Quote))

    @single
    def get_quote(self, /, symbol: str, *, agency: bool = False) -> Call[Quote]:
        """Your quote."""
        return Call("GET", path("quotes", symbol), {"agency": agency}, loader(Quote))

    @paged
    def quotes(
        self, /, symbol: str | None = None, *, participant: str | None = None
    ) -> Call[Quote]:
        """Your quotes. The operator names whose."""
        fields = {"symbol": symbol, "participant": participant}
        return Call("GET", "/v1/quotes", fields, loader(Quote))

    @paged
    def makers(
        self, /, symbol: str | None = None, *, participant: str | None = None
    ) -> Call[Standing]:
        """Your standing in each symbol that you have quoted. The operator gets every maker's."""
        fields = {"symbol": symbol, "participant": participant}
        return Call("GET", "/v1/makers", fields, loader(Standing))

    @single
    def accept_preferences(self, /, symbol: str, firms: list[str]) -> Call[Standing]:
        """SOES: name all the firms whose preferenced orders you will execute."""
        return Call("PUT", path("preferences", symbol), {"firms": firms}, loader(Standing))

    @single
    def join_wheel(
        self, /, symbol: str, *, max_quantity: int | None = None, unit: str | None = None
    ) -> Call[Standing]:
        """Join a RAES wheel, or rejoin SOES's rotation."""
        fields = {"max_quantity": max_quantity, "unit": unit}
        return Call("PUT", path("wheels", symbol), fields, loader(Standing))

    @single
    def leave_wheel(self, /, symbol: str) -> Call[Standing]:
        """Leave a RAES wheel or SOES's rotation. Your quote stays."""
        return Call("DELETE", path("wheels", symbol), {}, loader(Standing))

    @single
    def set_maker(
        self,
        /,
        symbol: str,
        participant: str,
        *,
        is_primary: bool | None = None,
        symbols_last_year: int | None = None,
    ) -> Call[Standing]:
        """As the operator, record what the venue cannot know of a market maker."""
        fields = {"is_primary": is_primary, "symbols_last_year": symbols_last_year}
        return Call("PATCH", path("makers", symbol, participant), fields, loader(Standing))

    @single
    def reinstate(
        self, /, symbol: str, participant: str, *, grounds: str | None = None
    ) -> Call[Standing]:
        """As the operator, lift the bar on a market maker that has timed out."""
        route = path("makers", symbol, participant, "reinstatement")
        return Call("POST", route, {"grounds": grounds}, loader(Standing))

    @single
    def excuse_withdrawal(
        self, /, symbol: str, participant: str, *, reason: str | None = None
    ) -> Call[Standing]:
        """As the operator, withdraw a market maker with no bar, or lift its bar."""
        route = path("makers", symbol, participant, "excuse")
        return Call("POST", route, {"reason": reason}, loader(Standing))
