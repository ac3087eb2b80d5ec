"""`montage serve`: runs a venue, and prints its address and any new keys."""

from montage.access.service import Service
from montage.server.serving import serve
from montage.settings import Settings


def run_venue(settings: Settings) -> None:
    serve(settings, _show_new_keys)


async def _show_new_keys(service: Service, address: str) -> None:
    sequencer = service.sequencer
    lines = [f"Montage is at {address}; the API docs are at {address}/docs"]
    if service.fix_port is not None:
        lines[0] = f"FIX is on port {service.fix_port}\n{lines[0]}"
    if sequencer.role != "leader":
        print(f"{lines.pop()}\nIt is a {sequencer.role}, and takes no commands.", flush=True)
        await sequencer.has_led.wait()
    for holder, key in sequencer.startup.new_keys.items():
        lines.append(f"{holder or 'The operator'}'s key, shown only this once: {key}")
    if lines:
        print("\n".join(lines), flush=True)
