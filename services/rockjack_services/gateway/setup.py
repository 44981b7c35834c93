"""What a gateway process is started with."""

from msgspec import Struct

from rockjack_services.protocol import RigFile

BOX_ID = r"[A-Za-z0-9_-]{1,40}"


class BrokerAddress(Struct, frozen=True):
    host: str
    port: int
    # Only MQTT 5 tells a subscriber that a command was published as retained.
    mqtt5: bool = True
    username: str | None = None
    password: str | None = None
    cafile: str | None = None  # given, the connection uses TLS


class GatewaySetup(Struct, frozen=True, kw_only=True):
    box: str
    broker: BrokerAddress
    rig: RigFile | None  # None: simulated to suit each plan
    simulated: bool
    socket: str
    data: str  # the folder that holds plans/ and records/
