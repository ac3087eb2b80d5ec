"""The service around the engine. Nothing here is public: programs use `montage_client`."""

from importlib.metadata import version

RELEASE = version("montage-exchange")
