"""A virtual radio: bumble devices on one link, behind bleak's real front end.

This carries real advertising and GATT traffic, but not through BlueZ, CoreBluetooth or WinRT.
"""

import asyncio
import contextlib

import bleak
from bleak.backends.adapter import BaseBleakAdapter
from bleak.backends.characteristic import BleakGATTCharacteristic
from bleak.backends.client import BaseBleakClient
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData, BaseBleakScanner
from bleak.backends.service import BleakGATTService, BleakGATTServiceCollection
from bleak.exc import BleakError
from bleak.uuids import normalize_uuid_str
from bumble import gatt
from bumble.att import ATT_Error
from bumble.controller import Controller
from bumble.core import UUID, AdvertisingData
from bumble.device import Device, Peer
from bumble.hci import Address
from bumble.link import LocalLink

from tests.support.parts import until

Properties = gatt.Characteristic.Properties


def full(uuid):
    return normalize_uuid_str(uuid.to_hex_str("-"))


class Peripheral:
    """`services` maps each UUID to its characteristics' UUIDs and properties. Subclasses answer writes."""

    name = "Gadget"
    services = None
    advertises = None  # a service's UUID
    mtu = 247
    hangs = False  # it advertises, but a connect never ends

    def __init__(self, **changes):
        vars(self).update(changes)
        self.writes, self.values, self.characteristics = [], {}, {}
        self.connection = None
        self._tasks = set()

    def on_write(self, uuid, data):
        self.values[uuid] = data

    def on_read(self, uuid):
        return self.values.get(uuid, b"")

    def written(self):
        return [data.hex(" ").upper() for _, data in self.writes]

    async def notify(self, uuid, data):
        characteristic = self.characteristics[uuid]
        indicates = characteristic.properties & Properties.INDICATE
        send = self.device.indicate_subscribers if indicates else self.device.notify_subscribers
        await send(characteristic, data)

    def reply(self, uuid, data):
        self._tasks.add(asyncio.create_task(self.notify(uuid, data)))

    async def drop(self):
        await self.connection.disconnect()

    async def switch_on(self, device):
        self.device, self.address = device, device.random_address.to_string(False)
        for service, members in (self.services or {}).items():
            device.add_service(gatt.Service(service, [self._characteristic(*m) for m in members.items()]))
        device.on("connection", self._on_connection)
        await device.power_on()
        fields = [(AdvertisingData.COMPLETE_LOCAL_NAME, self.name.encode())]
        if self.advertises:
            kind = AdvertisingData.COMPLETE_LIST_OF_128_BIT_SERVICE_CLASS_UUIDS
            fields.append((kind, bytes(UUID(self.advertises))))
        await device.start_advertising(
            auto_restart=True,
            advertising_data=bytes(AdvertisingData(fields)),
            advertising_interval_min=20,
            advertising_interval_max=20,
        )

    def _on_connection(self, connection):
        self.connection = connection
        connection.on("disconnection", lambda _: setattr(self, "connection", None))

    def _characteristic(self, uuid, properties):
        def write(_, data):
            self.writes.append((uuid, bytes(data)))
            self.on_write(uuid, bytes(data))

        value = gatt.CharacteristicValue(read=lambda _: self.on_read(uuid), write=write)
        made = gatt.Characteristic(uuid, Properties.from_string(properties), "READABLE,WRITEABLE", value)
        self.characteristics[uuid] = made
        return made


class Air:
    """The room, with this computer's adapter in it. Like BlueZ, it refuses two searches at once."""

    def __init__(self):
        self.link, self.peripherals, self.clients = LocalLink(), {}, []
        self.fault = None  # what starting a search raises
        self.searching, self.connecting, self.overlaps = False, 0, 0
        self.doubles = False  # subscriptions outlive their connection, as has been seen on BlueZ
        self.subscriptions = []
        self.held = {}  # connections that the system kept after a program died

    async def open(self, monkeypatch):
        self.central = self._device()
        await self.central.power_on()
        for part, backend in {"scanner": Scanner, "client": Client, "adapter": Adapter}.items():
            monkeypatch.setattr(backend, "air", self, raising=False)
            monkeypatch.setattr(bleak, f"get_platform_{part}_backend_type", lambda b=backend: (b, "bumble"))
        return self

    async def add(self, peripheral):
        await peripheral.switch_on(self._device())
        self.peripherals[peripheral.address] = peripheral
        return peripheral

    async def leave_connected(self, peripheral):
        self.held[peripheral.address] = await self.central.connect(Address(peripheral.address))
        await until(lambda: peripheral.connection)

    def _device(self):
        address = Address(f"F0:00:00:00:00:{len(self.link.controllers):02X}")
        controller = Controller(str(address), link=self.link)
        return Device.with_hci("bumble", address, controller, controller)


@contextlib.contextmanager
def as_bleak_errors():
    try:
        yield
    except ATT_Error as error:
        raise BleakError(error.error_name) from error


class Scanner(BaseBleakScanner):
    def __init__(self, callback, service_uuids, scanning_mode, **_):
        super().__init__(callback, service_uuids)

    async def start(self):
        if self.air.fault or self.air.searching:
            raise self.air.fault or BleakError("Operation already in progress")
        self.air.searching = True
        self.air.overlaps += self.air.connecting
        self.air.central.on("advertisement", self._on_advertisement)
        await self.air.central.start_scanning(active=False)

    async def stop(self):
        self.air.central.remove_listener("advertisement", self._on_advertisement)
        await self.air.central.stop_scanning()
        self.air.searching = False

    def _on_advertisement(self, heard):
        address = heard.address.to_string(False)
        if address in self.seen_devices:  # as on macOS
            return
        name = heard.data.get(AdvertisingData.COMPLETE_LOCAL_NAME) or None
        uuids = heard.data.get(AdvertisingData.COMPLETE_LIST_OF_128_BIT_SERVICE_CLASS_UUIDS) or []
        data = AdvertisementData(name, {}, {}, [full(uuid) for uuid in uuids], None, heard.rssi, ())
        self.call_detection_callbacks(self.create_or_update_device(address, address, name, None, data), data)


class Adapter(BaseBleakAdapter):
    @classmethod
    async def get(cls, **_):
        return cls()

    async def get_connected_devices(self, service_uuids):
        return [BLEDevice(address, self.air.peripherals[address].name, None) for address in self.air.held]


class Client(BaseBleakClient):
    connection = None
    mtu_size = 23

    @property
    def is_connected(self):
        return self.connection is not None

    async def connect(self, pair, **_):
        air, peripheral = self.air, self.air.peripherals[self.address]
        self.paired = pair
        air.clients.append(self)
        air.overlaps += air.searching + air.connecting
        air.connecting += 1
        try:
            async with asyncio.timeout(self._timeout):
                if peripheral.hangs:
                    await asyncio.Event().wait()
                held = air.held.pop(self.address, None)
                self.connection = held or await air.central.connect(Address(self.address))
        finally:
            air.connecting -= 1
        self.connection.on("disconnection", self._on_disconnection)
        peer = Peer(self.connection)
        await peer.request_mtu(peripheral.mtu)
        self.services = BleakGATTServiceCollection()
        for proxy in await peer.discover_services():
            self.services.add_service(service := BleakGATTService(proxy, proxy.handle, full(proxy.uuid)))
            for member in await proxy.discover_characteristics():
                abilities = [p.name.lower().replace("_", "-") for p in Properties if p & member.properties]
                self.services.add_characteristic(
                    BleakGATTCharacteristic(member, member.handle, full(member.uuid), abilities, int, service)
                )

    def _on_disconnection(self, _):
        self.connection = None
        self._disconnected_callback()

    async def disconnect(self):
        if self.connection:
            await self.connection.disconnect()

    async def _request(self, request):
        """bumble cancels a request when the link drops, where bleak's back ends raise."""
        try:
            with as_bleak_errors():
                return await request
        except asyncio.CancelledError:
            if asyncio.current_task().cancelling():
                raise
            raise BleakError("Not connected") from None

    async def read_gatt_char(self, characteristic, **_):
        return bytearray(await self._request(characteristic.obj.read_value()))

    async def write_gatt_char(self, characteristic, data, response):
        await self._request(characteristic.obj.write_value(bytes(data), with_response=response))

    async def start_notify(self, characteristic, callback, **options):
        self.notify_options = options
        self.air.subscriptions.append(callback)

        def deliver(data):
            for each in self.air.subscriptions if self.air.doubles else [callback]:
                each(bytearray(data))

        await self._request(characteristic.obj.subscribe(deliver))

    async def _unused(self, *_, **__):
        raise NotImplementedError

    pair = unpair = read_gatt_descriptor = write_gatt_descriptor = stop_notify = _unused
