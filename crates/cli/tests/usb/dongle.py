"""An RTL2832U and its tuner, as registers. What it sends follows from what was written to them.

It is a model of what drivers are known to rely on, and was not measured on a dongle. Its check is
that librtlsdr, which is known to work, receives with it too.
"""

import struct
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

CRYSTAL_HZ = 28.8e6
VCO_HZ = (1.75e9, 3.6e9)
# The gain of each stage of an R820T at each of its settings.
LNA_DB = np.cumsum([0, 9, 13, 40, 38, 13, 31, 22, 26, 31, 26, 14, 19, 5, 35, 13]) / 10
MIXER_DB = np.cumsum([0, 5, 10, 10, 19, 9, 10, 25, 17, 10, 8, 16, 13, 6, 3, -8]) / 10
# Signals and noise are given in steps of the converter at this gain.
NOMINAL_DB = 40.2
NOISE = np.random.default_rng(1).normal(scale=3, size=(1 << 21, 2)).astype("f4").view("c8")[:, 0]
USB, SYSTEM, I2C = 1, 2, 6
EEPROM = 0xA0


@dataclass
class Signal:
    """A carrier, or the samples around `hz` of a recording that repeats."""

    hz: float
    amplitude: float = 20
    samples: np.ndarray | None = None
    rate_hz: float = 0

    def at(self, seconds):
        if self.samples is None:
            return self.amplitude
        place = seconds * self.rate_hz
        index = place.astype(int)
        before, after = (self.samples[it % len(self.samples)] for it in (index, index + 1))
        return self.amplitude * (before + (after - before) * (place - index).astype("f4"))


class R82xx:
    """An R820T, or with other arguments an R828D or R828S."""

    def __init__(self, address=0x34, crystal_hz=CRYSTAL_HZ, fine_tune=2):
        self.address, self.crystal_hz, self.fine_tune = address, crystal_hz, fine_tune
        self.registers = bytearray(32)

    def write(self, data):
        self.registers[data[0] : data[0] + len(data) - 1] = data[1:]

    def read(self, length):
        """From its first register, with each byte's bits reversed."""
        status = [0x96, 0, 0x40 * self.is_locked(), 0, self.fine_tune << 4 | 8]
        return bytes(int(f"{it:08b}"[::-1], 2) for it in [*status, *self.registers[5:]][:length])

    def vco_hz(self):
        r = self.registers
        fraction = 0 if r[0x12] & 8 else (r[0x16] << 8 | r[0x15]) / 65536
        reference_hz = self.crystal_hz / (2 if r[0x10] & 0x10 else 1)
        return 2 * reference_hz * (13 + 4 * (r[0x14] & 0x3F) + (r[0x14] >> 6) + fraction)

    def is_locked(self):
        return VCO_HZ[0] <= self.vco_hz() <= VCO_HZ[1]

    def oscillator_hz(self):
        is_on = self.registers[0x07] & 0x40 and self.is_locked()
        return self.vco_hz() / (2 << (self.registers[0x10] >> 5)) if is_on else None

    def gain_db(self):
        """None is automatic."""
        lna, mixer, vga = (self.registers[it] for it in (0x05, 0x07, 0x0C))
        if not lna & 0x10 or mixer & 0x10:
            return None
        return round(LNA_DB[lna & 15] + MIXER_DB[mixer & 15] + 3.5 * ((vga & 15) - 8), 1)


class E4000:
    """Enough of one to be recognised and to lock. It hears nothing."""

    address = 0xC8

    def __init__(self):
        self.registers, self.pointer = bytearray(256), 0

    def write(self, data):
        self.pointer = data[0]
        self.registers[data[0] : data[0] + len(data) - 1] = data[1:]

    def read(self, length):
        return bytes([self.registers[self.pointer] | {2: 0x40, 7: 1}.get(self.pointer, 0)]) * length

    def oscillator_hz(self):
        return None

    def gain_db(self):
        return None


MODELS = {
    "R820T": ("Realtek", "RTL2838UHIDIR", R82xx),
    "V4": ("RTLSDRBlog", "Blog V4", lambda: R82xx(0x74, fine_tune=1)),
    "V4L": ("RTLSDRBlog", "Blog V4L", lambda: R82xx(fine_tune=1)),
    "R828D": ("astrometadvbt2", "dvbt2", lambda: R82xx(0x74, 16e6, fine_tune=1)),
    "E4000": ("Realtek", "RTL2838UHIDIR", E4000),
}


class Dongle:
    def __init__(self, *signals, model="R820T", serial="00000001", ppm=0, has_amplifier=False):
        self.signals, self.model, self.clock = signals, model, 1 + ppm * 1e-6
        self.has_amplifier = has_amplifier
        self.strings = [*MODELS[model][:2], serial]
        self.power_up()

    def power_up(self):
        self.tuner = MODELS[self.model][2]()
        self.registers = defaultdict(int)
        self.time_s, self.count, self.was_powering = None, 0, False

    def attributes(self):
        names = dict(zip(("manufacturer", "product", "serial"), self.strings, strict=True))
        ids = {"idVendor": "0bda", "idProduct": "2838", "bcdDevice": "0100", "version": " 2.00"}
        kind = dict.fromkeys(("bDeviceClass", "bDeviceSubClass", "bDeviceProtocol"), "00")
        return {**names, **ids, **kind, "bConfigurationValue": 1}

    def descriptors(self):
        device = (18, 1, 0x200, 0, 0, 0, 64, 0x0BDA, 0x2838, 0x100, 1, 2, 3, 1)
        configuration = (9, 2, 25, 0, 1, 1, 0, 0x80, 250)
        interface, endpoint = (9, 4, 0, 0, 1, 255, 255, 255, 0), (7, 5, 0x81, 2, 0, 2, 0)
        return struct.pack("<BBHBBBBHHHBBBB", *device) + bytes(configuration + interface + endpoint)

    def control(self, kind, request, value, index, length, data):
        """Gives the reply to a control transfer, or None to stall."""
        if (kind, request, value >> 8) == (0x80, 6, 3):
            text = ["\u0409", *self.strings][value & 0xFF].encode("utf-16-le")
            return (bytes([len(text) + 2, 3]) + text)[:length]
        is_write, block = kind == 0x40, index >> 8
        if kind not in (0x40, 0xC0) or request or is_write != bool(index & 0x10):
            return None
        if block == I2C:
            return self.i2c(value, data if is_write else None, length)
        page, first = (block, value) if block else (f"demod {index & 15}", value >> 8)
        if not is_write:
            return bytes(self.registers[page, first + it] for it in range(length))
        self.registers.update({(page, first + it): byte for it, byte in enumerate(data)})
        self.was_powering |= self.is_powering()
        return b""

    def i2c(self, address, data, length):
        if address == EEPROM:
            return b"" if data else b"\x02" * length
        if address != self.tuner.address or not self.demod(1, 0x01) & 8:
            return None
        return self.tuner.write(data) or b"" if data else self.tuner.read(length)

    def demod(self, page, first, count=1):
        return int.from_bytes(self.registers[f"demod {page}", first + it] for it in range(count))

    def pins(self):
        """The pins that are driven high."""
        level, driven, is_input = (self.registers[SYSTEM, it] for it in (0x3001, 0x3003, 0x3004))
        return level & driven & ~is_input

    def is_powering(self):
        """Whether the bias tee is on."""
        return bool(self.pins() & 1)

    def is_on(self):
        return self.registers[SYSTEM, 0x3000] & 0xE8 == 0xE8

    def is_streaming(self):
        is_held = self.registers[USB, 0x2148] or self.registers[USB, 0x2149]
        return self.is_on() and not is_held and self.demod(1, 0x9F, 4) > 0

    def rate_hz(self):
        ratio = self.demod(1, 0x9F, 4) & 0x0FFFFFFC
        ratio |= (ratio & 0x08000000) << 1
        trim = (self.demod(1, 0x3E, 2) + 0x2000) % 0x4000 - 0x2000
        return self.clock * CRYSTAL_HZ * 2**22 / ratio * (1 + trim / 2**24)

    def center_hz(self):
        """The oscillator lies above what it hears, by the intermediate frequency."""
        oscillator_hz = self.tuner.oscillator_hz()
        if oscillator_hz is None or self.demod(1, 0xB1) & 1:
            return None
        return self.clock * (oscillator_hz - -self.demod(1, 0x19, 3) % 2**22 * CRYSTAL_HZ / 2**22)

    def hears(self, hz):
        is_uhf_input = not self.tuner.registers[0x05] & 0x60
        if self.model == "V4" and is_uhf_input != (hz >= 250e6):
            return False
        return self.is_powering() or not self.has_amplifier

    def samples_until(self, now_s):
        if not self.is_streaming() or self.time_s is None:
            self.time_s = now_s
            return b""
        rate_hz, center_hz = self.rate_hz(), self.center_hz()
        count = min(int((now_s - self.time_s) * rate_hz), len(NOISE) // 2)
        steps, first = np.arange(count), self.count
        seconds = self.time_s + steps / rate_hz
        self.time_s, self.count = self.time_s + count / rate_hz, first + count
        if self.demod(0, 0x19) & 2:
            return np.arange(2 * first, 2 * self.count).astype("u1").tobytes()
        iq = NOISE[first % (len(NOISE) // 2) :][:count].copy()
        for signal in self.signals if center_hz else ():
            if abs(signal.hz - center_hz) < rate_hz / 2 and self.hears(signal.hz):
                turns = (signal.hz - center_hz) * seconds
                angle = (2 * np.pi * (turns - np.floor(turns))).astype("f4")
                iq += signal.at(seconds) * (np.cos(angle) + 1j * np.sin(angle))
        # The tuner turns the spectrum over, and this bit turns it back.
        if not self.demod(1, 0x15) & 1:
            iq = iq.conj()
        gain_db = self.tuner.gain_db()
        scale = 1 if gain_db is None else 10 ** ((gain_db - NOMINAL_DB) / 20)
        return (iq.view("f4") * scale + 128).clip(0, 255).astype("u1").tobytes()
