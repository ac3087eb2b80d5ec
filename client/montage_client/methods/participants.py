"""Participants, their keys, and the controls on what they may do."""

from datetime import datetime
from typing import Literal

from montage_client.account_models import Alert, BorrowList, Participant, SigningKey
from montage_client.binding import paged, single
from montage_client.calls import Call
from montage_client.methods.building import as_batch, path
from montage_client.models import Amount
from montage_client.spelling import loader


class Participants:
    @single
    def add_participant(
        self,
        /,
        name: str,
        kind: str = "order_entry",
        *,
        funded: bool = False,
        display_name: str | None = None,
    ) -> Call[str]:
        """As the operator, add a participant whose id is `name`. Gives its API key."""
        # An older venue refuses a field that it does not know, so a default is not sent.
        fields = {"id": name, "kind": kind, "funded": funded or None, "name": display_name}
        return Call("POST", "/v1/participants", fields, lambda body: body["api_key"])

    @paged
    def participants(self, /) -> Call[Participant]:
        """As the operator, every participant."""
        return Call("GET", "/v1/participants", {}, loader(Participant))

    @single
    def get_participant(self, /, participant: str) -> Call[Participant]:
        """A participant's limits, kill switch and dead-man timer."""
        return Call("GET", path("participants", participant), {}, loader(Participant))

    @single
    def rotate_key(self, /, participant: str | None = None) -> Call[str]:
        """Replace your key, or as the operator a participant's. Gives the new one.

        The old key ends at once, and a client that has it does not take up the new one.
        """
        return Call("POST", "/v1/keys", {"participant": participant}, lambda body: body["api_key"])

    @single
    def issue_signing_key(self, /, participant: str | None = None) -> Call[SigningKey]:
        """A key and secret for Binance's API: yours, or as the operator a participant's.

        The pair before it ends at once.
        """
        return Call("POST", "/v1/signing-keys", {"participant": participant}, loader(SigningKey))

    @single
    def revoke_key(self, /, participant: str) -> Call[Participant]:
        """As the operator, revoke a participant's keys. Its orders and quotes stay."""
        return Call("DELETE", path("keys", participant), {}, loader(Participant))

    @single
    def set_limits(
        self,
        /,
        participant: str,
        *,
        max_order_quantity: Amount | None = None,
        max_order_notional: Amount | None = None,
        max_open_orders: int | None = None,
        max_position: Amount | None = None,
    ) -> Call[Participant]:
        """As the operator, replace a participant's limits. One that is left out is off."""
        fields = {
            "max_order_quantity": max_order_quantity,
            "max_order_notional": max_order_notional,
            "max_open_orders": max_open_orders,
            "max_position": max_position,
        }
        return Call("PUT", path("participants", participant, "limits"), fields, loader(Participant))

    @single
    def kill(self, /, participant: str | None = None) -> Call[Participant]:
        """Cancel your orders and quotes, and refuse new ones. The operator names whose."""
        # The command's own route needs a name, and a client does not know its own.
        fields = {"op": "kill", "participant": participant}
        return as_batch(fields, lambda result: loader(Participant)(result["participant"]))

    @single
    def release_kill(self, /, participant: str) -> Call[Participant]:
        """As the operator, let a participant trade again after its kill switch."""
        route = path("participants", participant, "kill-switch")
        return Call("DELETE", route, {}, loader(Participant))

    @single
    def cancel_after(self, /, seconds: Amount) -> Call[Participant]:
        """Cancel your orders and quotes unless this is called again in time. 0 stops the timer."""
        return Call("PUT", "/v1/dead-man-timer", {"seconds": seconds}, loader(Participant))

    @single
    def set_borrow_list(
        self,
        /,
        kind: Literal["easy", "hard"],
        symbols: list[str],
        assured_by: str,
        *,
        as_of: datetime | str | None = None,
        attested: bool = False,
    ) -> Call[BorrowList]:
        """Replace your Easy or Hard to Borrow list. It counts for 24 hours from `as_of`."""
        fields = {
            "symbols": symbols,
            "assured_by": assured_by,
            "as_of": as_of,
            "attested": attested,
        }
        return Call("PUT", path("borrow-lists", kind), fields, loader(BorrowList))

    @single
    def borrow_lists(self, /, participant: str | None = None) -> Call[list[BorrowList]]:
        """Your Easy and Hard to Borrow lists. The operator names whose."""
        fields, load = {"participant": participant}, loader(list[BorrowList])
        return Call("GET", "/v1/borrow-lists", fields, lambda body: load(body["items"]))

    @single
    def set_trouble(
        self,
        /,
        participant: str,
        seconds: Amount,
        *,
        seed: int = 0,
        delay_ms: int = 0,
        jitter_ms: int = 0,
        rate_limit_percent: Amount = 0,
        drop_percent: Amount = 0,
        unknown_percent: Amount = 0,
    ) -> Call[None]:
        """As the operator, make a participant's requests slow or fail, on every gateway."""
        fields = {
            "seconds": seconds,
            "seed": seed,
            "delay_ms": delay_ms,
            "jitter_ms": jitter_ms,
            "rate_limit_percent": rate_limit_percent,
            "drop_percent": drop_percent,
            "unknown_percent": unknown_percent,
        }
        return Call("PUT", path("participants", participant, "trouble"), fields, lambda _: None)

    @single
    def end_trouble(self, /, participant: str) -> Call[None]:
        """As the operator, end a participant's trouble before its time."""
        return Call("DELETE", path("participants", participant, "trouble"), {}, lambda _: None)

    @paged
    def alerts(
        self, /, symbol: str | None = None, *, participant: str | None = None
    ) -> Call[Alert]:
        """As the operator, the surveillance alerts, oldest first."""
        fields = {"symbol": symbol, "participant": participant}
        return Call("GET", "/v1/alerts", fields, loader(Alert))
