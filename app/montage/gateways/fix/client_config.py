"""Settings with which QuickFIX logs on."""

from pathlib import Path

from montage.gateways.fix.dictionary import dictionary
from montage.gateways.fix.framing import FIX44


def quickfix_config(host: str, port: int, comp_id: str, name: str, key: str, folder: Path) -> str:
    """It writes the dictionary into `folder`. LogonTag is how QuickFIX/J sends the key."""
    (folder / "FIX44.xml").write_bytes(dictionary(FIX44))
    return f"""[DEFAULT]
ConnectionType=initiator
SocketConnectHost={host}
SocketConnectPort={port}
HeartBtInt=30
ReconnectInterval=2
StartTime=00:00:00
EndTime=00:00:00
ResetOnLogon=Y
FileStorePath={folder / "store"}
DataDictionary={folder / "FIX44.xml"}
[SESSION]
BeginString={FIX44}
SenderCompID={name}
TargetCompID={comp_id}
Password={key}
LogonTag=554={key}
"""
