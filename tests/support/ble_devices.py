"""Peripherals that behave as their makers describe. The UUIDs are spelled out again here on purpose."""

import struct

from tests.support.ble import Peripheral


class WitMotion(Peripheral):
    name = "WT901BLE68"
    DATA = "0000ffe4-0000-1000-8000-00805f9a34fb"
    COMMAND = "0000ffe9-0000-1000-8000-00805f9a34fb"
    services = {"0000ffe5-0000-1000-8000-00805f9a34fb": {DATA: "NOTIFY", COMMAND: "WRITE"}}


class Uart(Peripheral):
    name = "ESP32"
    advertises = "6e400001-b5a3-f393-e0a9-e50e24dcca9e"
    COMMAND = "6e400002-b5a3-f393-e0a9-e50e24dcca9e"
    DATA = "6e400003-b5a3-f393-e0a9-e50e24dcca9e"
    services = {advertises: {COMMAND: "WRITE", DATA: "NOTIFY"}}
    mtu = 23


class MicrobitUart(Peripheral):
    name = "BBC micro:bit"
    DATA = Uart.COMMAND
    services = {Uart.advertises: {DATA: "INDICATE", Uart.DATA: "WRITE"}}
    mtu = 23


class Microbit(Peripheral):
    name = "BBC micro:bit [tuvov]"
    DATA = "e95dca4b-251d-470a-a062-fa1922dfa9a8"
    PERIOD = "e95dfb24-251d-470a-a062-fa1922dfa9a8"
    services = {
        **MicrobitUart.services,
        "e95d0753-251d-470a-a062-fa1922dfa9a8": {DATA: "READ,NOTIFY", PERIOD: "READ,WRITE"},
    }
    mtu = 23
    shortest_period = 10

    def on_write(self, uuid, data):
        self.values[uuid] = struct.pack("<H", max(*struct.unpack("<H", data), self.shortest_period))

    async def sample(self, x, y=0, z=0):
        await self.notify(self.DATA, struct.pack("<3h", x, y, z))


class Movesense(Peripheral):
    name = "Movesense 2034300"
    COMMAND = "34800001-7185-4d5d-b431-630e7050e8f0"
    DATA = "34800002-7185-4d5d-b431-630e7050e8f0"
    services = {"34802252-7185-4d5d-b431-630e7050e8f0": {COMMAND: "WRITE", DATA: "NOTIFY"}}
    status = 200

    def on_write(self, uuid, data):
        self.reference = data[1:2]
        self.reply(self.DATA, b"\x01" + self.reference + struct.pack("<H", self.status))

    async def send(self, payload):
        await self.notify(self.DATA, b"\x02" + self.reference + payload[:150])
        if payload[150:]:
            await self.notify(self.DATA, b"\x03" + self.reference + payload[150:])


class PolarH10(Peripheral):
    name = "Polar H10 A1B2C3D4"
    CONTROL = "fb005c81-02e7-f387-1cad-8acd2d8df0c8"
    DATA = "fb005c82-02e7-f387-1cad-8acd2d8df0c8"
    services = {"fb005c80-02e7-f387-1cad-8acd2d8df0c8": {CONTROL: "WRITE,INDICATE", DATA: "NOTIFY"}}
    offers = "00 04 1900 3200 6400 C800  01 01 1000  02 03 0200 0400 0800"
    on_start = "01"  # the stray byte
    measuring, refusal = False, 0

    def on_write(self, uuid, data):
        status, rest = 0, ""
        if data == b"\x01\x02":
            rest = self.offers
        elif data == b"\x02\x09":
            self.offers = self.offers_in_sdk_mode
        elif data == b"\x03\x02":
            self.measuring = False
        elif not (status := self.refusal or 6 * self.measuring):
            self.measuring, rest = True, self.on_start
        self.reply(self.CONTROL, bytes([0xF0, *data[:2], status, 0]) + bytes.fromhex(rest))


class PolarVerity(PolarH10):
    name = "Polar Sense A1B2C3D4"
    offers = "00 01 3400  01 01 1000  02 01 0800  04 01 03"
    offers_in_sdk_mode = "00 03 3400 6800 D000  01 01 1000  02 02 0800 1000  04 01 03"
    on_start = "05 01" + struct.pack("<f", 1 / 4096).hex()


class MetaMotion(Peripheral):
    name = "MetaWear"
    advertises = "326a9000-85cb-9195-d9dd-464cfbbae75a"
    COMMAND = "326a9001-85cb-9195-d9dd-464cfbbae75a"
    DATA = "326a9006-85cb-9195-d9dd-464cfbbae75a"
    services = {advertises: {COMMAND: "WRITE_WITHOUT_RESPONSE", DATA: "NOTIFY"}}
    mtu = 23
    chip = 1

    def on_write(self, uuid, data):
        if data == b"\x03\x80":
            self.reply(self.DATA, bytes([0x03, 0x80, self.chip, 0]))


class Movella(Peripheral):
    name = "Xsens Dot"
    DEVICE = "15171002-4947-11e9-8646-d663bd873d93"
    CONTROL = "15172001-4947-11e9-8646-d663bd873d93"
    DATA = "15172003-4947-11e9-8646-d663bd873d93"
    services = {
        "15171000-4947-11e9-8646-d663bd873d93": {DEVICE: "READ,WRITE"},
        "15172000-4947-11e9-8646-d663bd873d93": {CONTROL: "READ,WRITE", DATA: "NOTIFY"},
    }

    def on_read(self, uuid):
        return bytes(range(2, 34))  # byte 0 as read would select the power-off field


class Adafruit(Peripheral):
    name = "CLUE"
    PERIOD = "adaf0001-c332-42a8-93bd-25e905756cb8"
    DATA = "adaf0201-c332-42a8-93bd-25e905756cb8"
    services = {
        "adaf0100-c332-42a8-93bd-25e905756cb8": {PERIOD: "READ"},
        "adaf0200-c332-42a8-93bd-25e905756cb8": {DATA: "NOTIFY", PERIOD: "READ,WRITE"},
    }
