"""A USB bus for unchanged programs: Linux's sysfs and usbfs, as far as nusb and libusb use them.

`isolated-python` gives the tests a namespace in which /sys/bus is empty, and `Bus` fills it. A
program that `Bus.start` runs has a seccomp filter, by which its system calls on a file of
/dev/bus/usb are answered here. So it can neither list nor open a real device.
"""

import ctypes
import errno
import fcntl
import os
import platform
import select
import shutil
import socket
import struct
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

# The numbers of seccomp, and of the calls that are answered. ARM has no open, but only openat.
SECCOMP, OPEN, OPENAT, READ, CLOSE, IOCTL = {
    "x86_64": (317, 2, 257, 0, 3, 16),
    "aarch64": (277, 56, 56, 63, 57, 29),
}[platform.machine()]
# From linux/seccomp.h.
RECEIVE, SEND, ADD_FD = 0xC0502100, 0xC0182101, 0x40182103
CONTINUE = object()
# A device's file gets one of these numbers, so that the filter can let all other files be.
DEVICE_FDS = range(900, 1000)

# From linux/usbdevice_fs.h, without their sizes and directions.
SUBMIT, DISCARD, REAP, CLAIM, RELEASE, DRIVER_IOCTL, CLEAR_HALT = 10, 11, 13, 15, 16, 18, 21
GET_DRIVER, RESET, DISCONNECT, CONNECT, CAPABILITIES, DISCONNECT_CLAIM = 8, 20, 22, 23, 26, 27
CONTROL_URB = 2
NO_PACKET_SIZE_LIMIT = 4

LISTING = Path("/sys/bus/usb/devices")
DEVICES = Path("/sys/devices/platform/usb1")
# An eventfd that holds this cannot be written, which is how usbfs says that nothing is done.
FULL = 2**64 - 2


def fail(code):
    raise OSError(code, os.strerror(code))


@dataclass
class Urb:
    address: int
    buffer: int
    length: int
    filled: int = 0


class File:
    """A device's file, as one program has it open."""

    def __init__(self, port, memory):
        self.port, self.memory = port, memory
        self.unread = port.device.descriptors()
        self.waiting, self.done = [], []
        self.event = os.eventfd(0, os.EFD_NONBLOCK | os.EFD_CLOEXEC)
        self.signal()

    def signal(self):
        with suppress(BlockingIOError):
            if self.done or not self.port.is_plugged:
                os.eventfd_read(self.event)
            else:
                os.eventfd_write(self.event, FULL)

    def complete(self, urb, code=0):
        os.pwrite(self.memory, struct.pack("i", -code), urb.address + 4)
        os.pwrite(self.memory, struct.pack("i", urb.filled), urb.address + 28)
        self.done.append(urb)
        self.signal()

    def deliver(self, data):
        """What finds no transfer waiting is lost, as in a dongle."""
        while data and self.waiting:
            urb = self.waiting[0]
            piece, data = data[: urb.length - urb.filled], data[urb.length - urb.filled :]
            os.pwrite(self.memory, piece, urb.buffer + urb.filled)
            urb.filled += len(piece)
            if urb.filled == urb.length:
                self.complete(self.waiting.pop(0))

    def submit(self, address):
        kind, buffer, length = struct.unpack("B15xQi", os.pread(self.memory, 28, address))
        urb = Urb(address, buffer, length)
        if kind != CONTROL_URB:
            if self.port.owner is not self:
                fail(errno.EBUSY)
            return self.waiting.append(urb)
        packet = os.pread(self.memory, length, buffer)
        reply = self.port.device.control(*struct.unpack("<BBHHH", packet[:8]), packet[8:])
        if reply is None:
            return self.complete(urb, errno.EPIPE)
        os.pwrite(self.memory, reply, buffer + 8)
        urb.filled = len(reply) if packet[0] & 0x80 else length - 8
        return self.complete(urb)

    def ioctl(self, number, argument):
        port = self.port
        if number == REAP and self.done:
            os.pwrite(self.memory, struct.pack("Q", self.done.pop(0).address), argument)
            return self.signal()
        if not port.is_plugged:
            fail(errno.ENODEV)
        if number == DRIVER_IOCTL:
            number = os.pread(self.memory, 1, argument + 4)[0]
        if number in (DISCONNECT, DISCONNECT_CLAIM) and port.driver not in (None, "usbfs"):
            if port.is_stuck:
                fail(errno.EACCES)
            port.bind(None)
        if number == REAP:
            fail(errno.EAGAIN)
        elif number == SUBMIT:
            self.submit(argument)
        elif number == DISCARD:
            urb = next((it for it in self.waiting if it.address == argument), None)
            self.waiting.remove(urb or fail(errno.EINVAL))
            self.complete(urb, errno.ENOENT)
        elif number in (CLAIM, DISCONNECT_CLAIM):
            if port.driver and port.owner is not self:
                fail(errno.EBUSY)
            port.bind("usbfs", self)
        elif number == RELEASE:
            self.release()
        elif number == CONNECT:
            port.bind(port.driver or port.kernel_driver, port.owner)
        elif number == GET_DRIVER:
            name = port.driver or fail(errno.ENODATA)
            os.pwrite(self.memory, name.encode() + b"\0", argument + 4)
        elif number == CAPABILITIES:
            os.pwrite(self.memory, struct.pack("I", NO_PACKET_SIZE_LIMIT), argument)
        elif number not in (CLEAR_HALT, RESET, DISCONNECT):
            fail(errno.ENOTTY)
        return None

    def release(self):
        if self.port.owner is self:
            self.port.bind(None)

    def close(self):
        self.release()
        os.close(self.event)


class Port:
    """A device from when it is plugged in until it is unplugged."""

    def __init__(self, name, number, device, kernel_driver=None, is_stuck=False, is_denied=False):
        self.name, self.number, self.device = name, number, device
        self.kernel_driver, self.is_stuck, self.is_denied = kernel_driver, is_stuck, is_denied
        self.is_plugged = True
        self.folder = DEVICES / name
        (self.folder / f"{name}:1.0").mkdir(parents=True)
        node = f"bus/usb/001/{number:03}"
        place = {"busnum": 1, "devnum": number, "devpath": name.removeprefix("1-"), "speed": 480}
        uevent = f"DEVNAME={node}\nDEVTYPE=usb_device\nBUSNUM=001\nDEVNUM={number:03}"
        for key, value in {**place, **device.attributes(), "uevent": uevent}.items():
            (self.folder / key).write_text(f"{value}\n")
        (self.folder / "descriptors").write_bytes(device.descriptors())
        (self.folder / "subsystem").symlink_to(LISTING.parent)
        self.path = f"/dev/{node}".encode()
        self.bind(kernel_driver)
        (LISTING / name).symlink_to(os.path.relpath(self.folder, LISTING))

    def bind(self, driver, owner=None):
        self.driver, self.owner = driver, owner
        link = self.folder / f"{self.name}:1.0" / "driver"
        link.unlink(missing_ok=True)
        if driver:
            link.symlink_to(LISTING.parent / "drivers" / driver)

    def remove(self):
        self.is_plugged, self.owner = False, None
        (LISTING / self.name).unlink()
        shutil.rmtree(self.folder)


class Program:
    """The system calls of one process."""

    def __init__(self, listener, ports):
        self.listener, self.ports, self.files, self.memory = listener, ports, {}, None

    def answer(self):
        notice = bytearray(80)
        fcntl.ioctl(self.listener, RECEIVE, notice)
        key, pid, call, *arguments = struct.unpack("QI4xi12x6Q", notice)
        value = code = 0
        try:
            value = self.call(key, pid, call, *arguments[:3]) or 0
        except OSError as error:
            code = error.errno
        reply = (0, 0, 1) if value is CONTINUE else (value, -code, 0)
        fcntl.ioctl(self.listener, SEND, struct.pack("QqiI", key, *reply))

    def call(self, key, pid, call, first, second, third):
        if call in (OPEN, OPENAT):
            return self.open(key, pid, second if call == OPENAT else first)
        file = self.files.get(first)
        if file is None:
            return CONTINUE
        if call == CLOSE:
            self.files.pop(first).close()
            return CONTINUE
        if call == READ:
            piece, file.unread = file.unread[:third], file.unread[third:]
            return os.pwrite(self.memory, piece, second)
        return file.ioctl(second & 0xFF, third)

    def open(self, key, pid, address):
        with open(f"/proc/{pid}/mem", "r+b", buffering=0) as memory:
            path = os.pread(memory.fileno(), 32, address).partition(b"\0")[0]
            if not path.startswith(b"/dev/bus/usb/0"):
                return CONTINUE
            self.memory = self.memory or os.dup(memory.fileno())
        port = next((it for it in self.ports.values() if it.path == path), None)
        if port is None or port.is_denied:
            fail(errno.EACCES if port else errno.ENOENT)
        fd = next(fd for fd in DEVICE_FDS if fd not in self.files)
        file = self.files[fd] = File(port, self.memory)
        request = struct.pack("QIIII", key, 1, file.event, fd, os.O_CLOEXEC)
        return fcntl.ioctl(self.listener, ADD_FD, bytearray(request))

    def close(self):
        for file in self.files.values():
            file.close()
        for fd in filter(None, (self.listener, self.memory)):
            os.close(fd)


class Bus:
    def __init__(self):
        if set(os.listdir("/sys/bus")) - {"usb"}:
            raise RuntimeError("/sys/bus is the real one: run these tests with .ci/usb")
        LISTING.mkdir(parents=True, exist_ok=True)
        self.ports, self.programs, self.processes = {}, {}, []
        self.count, self.is_open, self.lock = 1, True, threading.Lock()
        self.thread = threading.Thread(target=self.serve, daemon=True)
        self.thread.start()

    def plug(self, name, device, **how):
        with self.lock:
            self.count += 1
            device.power_up()
            self.ports[name] = Port(name, self.count, device, **how)
        return device

    def unplug(self, name):
        with self.lock:
            port = self.ports.pop(name)
            port.remove()
            for program in self.programs.values():
                for file in (it for it in program.files.values() if it.port is port):
                    while file.waiting:
                        file.complete(file.waiting.pop(0), errno.ESHUTDOWN)
                    file.signal()

    def start(self, *command, **options):
        ours, theirs = socket.socketpair()
        with ours, theirs:
            launch = [sys.executable, "-S", "-B", __file__, str(theirs.fileno()), *command]
            process = subprocess.Popen(launch, pass_fds=[theirs.fileno()], **options)
            self.processes.append(process)
            theirs.close()
            [listener] = socket.recv_fds(ours, 1, 1)[1]
        with self.lock:
            self.programs[listener] = Program(listener, self.ports)
        return process

    def serve(self):
        while self.is_open:
            poll = select.poll()
            for listener in list(self.programs):
                poll.register(listener, select.POLLIN)
            events = poll.poll(10)
            with self.lock:
                # First, so that each sample is taken with the registers of its own time.
                self.sample()
                for listener, event in events:
                    if event & select.POLLHUP:
                        self.programs.pop(listener).close()
                    elif event & select.POLLIN:
                        # A call that a signal has interrupted is made again.
                        with suppress(FileNotFoundError):
                            self.programs[listener].answer()

    def sample(self):
        for port in self.ports.values():
            data = port.device.samples_until(time.monotonic())
            if port.owner:
                # Its program may have ended.
                with suppress(OSError):
                    port.owner.deliver(data)

    def close(self):
        for process in self.processes:
            process.kill()
            process.wait()
        self.is_open = False
        self.thread.join()
        for program in self.programs.values():
            program.close()
        for port in self.ports.values():
            port.remove()


def launch(channel, command):
    """Becomes `command`, under the filter, and sends the means of answering it."""
    load, if_equal, if_at_least, give = 0x20, 0x15, 0x35, 0x06
    steps = [
        (load, 0, 0, 0),  # The call's number.
        (if_equal, 6, 0, OPEN),
        (if_equal, 5, 0, OPENAT),
        (if_equal, 2, 0, READ),
        (if_equal, 1, 0, CLOSE),
        (if_equal, 0, 3, IOCTL),
        (load, 0, 0, 16),  # Its first argument.
        (if_at_least, 0, 1, DEVICE_FDS.start),
        (give, 0, 0, 0x7FC00000),  # Ask the bus.
        (give, 0, 0, 0x7FFF0000),  # Allow.
    ]
    code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in steps))
    libc = ctypes.CDLL(None, use_errno=True)
    # SET_MODE_FILTER, with NEW_LISTENER and WAIT_KILLABLE_RECV.
    listener = libc.syscall(
        SECCOMP, 1, 8 | 32, struct.pack("HP", len(steps), ctypes.addressof(code))
    )
    if listener < 0:
        fail(ctypes.get_errno())
    with socket.socket(fileno=channel) as ours:
        socket.send_fds(ours, [b"."], [listener])
    os.execvp(command[0], command)


if __name__ == "__main__":
    launch(int(sys.argv[1]), sys.argv[2:])
