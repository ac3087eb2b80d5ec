"""The commands of the options rulebooks, whose quantities are whole contracts."""

from montage_client.account_models import Wheel
from montage_client.binding import single
from montage_client.calls import Call
from montage_client.market_models import Symbol
from montage_client.methods.building import entry, path
from montage_client.models import Order, Price, Side
from montage_client.spelling import loader


class Options:
    @single
    def start_auction(
        self,
        /,
        symbol: str,
        side: Side,
        quantity: int,
        price: Price,
        *,
        client_order_id: str | None = None,
    ) -> Call[Order]:
        """BOX: guarantee a customer's order a price, and invite others to improve on it."""
        fields = {"symbol": symbol, "side": side, "quantity": quantity, "price": price}
        return entry("/v1/auctions", {**fields, "client_order_id": client_order_id})

    @single
    def improve(
        self,
        /,
        symbol: str,
        quantity: int,
        price: Price,
        *,
        client_order_id: str | None = None,
        auction_id: int | None = None,
    ) -> Call[Order]:
        """BOX: offer to trade with the customer in the running auction."""
        fields = {"symbol": symbol, "quantity": quantity, "price": price, "auction_id": auction_id}
        return entry("/v1/improvements", {**fields, "client_order_id": client_order_id})

    @single
    def set_away_market(
        self, /, symbol: str, bid: Price | None = None, ask: Price | None = None
    ) -> Call[Symbol]:
        """As the operator, give the best prices on other venues. A side left out has none."""
        fields = {"bid": bid, "ask": ask}
        return Call("PUT", path("symbols", symbol, "away-market"), fields, loader(Symbol))

    @single
    def get_wheel(self, /, symbol: str) -> Call[Wheel]:
        """As the operator, a RAES wheel, and whose turn it is."""
        return Call("GET", path("wheels", symbol), {}, loader(Wheel))

    @single
    def report_floor_volume(
        self, /, symbol: str, participant: str, quantity: int, *, unit: str | None = None
    ) -> Call[Wheel]:
        """As the operator, add to a RAES maker's in-person contracts in this review period."""
        fields = {"participant": participant, "quantity": quantity, "unit": unit}
        return Call("POST", path("wheels", symbol, "floor-volume"), fields, loader(Wheel))

    @single
    def close_review(self, /, symbol: str) -> Call[Wheel]:
        """As the operator, end a RAES review period. Its volumes set the spokes for the next."""
        return Call("POST", path("wheels", symbol, "review"), {}, loader(Wheel))

    @single
    def set_quote_assist(self, /, seconds: int) -> Call[None]:
        """As the operator, set how long an Amex order waits before it is displayed."""
        return Call("PUT", "/v1/quote-assist", {"seconds": seconds}, lambda _: None)
