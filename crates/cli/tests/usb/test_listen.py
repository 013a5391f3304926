"""`lut406 listen` and `lut406 devices` with the built-in driver."""

import pytest
from dongle import USB, Dongle
from program import HAS_SOAPY, LUT406, Running, devices, listen, refusal

# The driver does not count the rounding of the intermediate frequency, whose step is 28.8 MHz /
# 2^22, and gives the centre in whole hertz. A strong burst is measured to 1 Hz.
TOLERANCE_HZ = 28.8e6 / 2**22 + 2
DVB = "dvb_usb_rtl28xxu"
with_soapy = pytest.mark.skipif(not HAS_SOAPY, reason="the program has no SoapySDR")
without_soapy = pytest.mark.skipif(HAS_SOAPY, reason="the program has SoapySDR")


def assert_hears(running, beacon, tolerance_hz=TOLERANCE_HZ):
    # A busy computer may lose a part of a burst.
    record = next(it for it in iter(running.record, None) if it["integrity"] == "complete")
    assert record["message_hex"] == beacon.message
    assert record["burst"]["frequency_hz"] == pytest.approx(beacon.signal.hz, abs=tolerance_hz)


@pytest.mark.parametrize("model", ["R820T", "V4"])
def test_a_burst_is_received_with_no_flag(bus, beacons, model):
    dongle = bus.plug("1-2", Dongle(beacons[0].signal, model=model))
    running = Running(bus, LUT406, "listen", "--output=json", "--duration=30")
    assert_hears(running, beacons[0])
    assert (dongle.tuner.gain_db(), dongle.rate_hz()) == (40.2, 1.024e6)
    assert "gain 40.2 dB" in running.stop()[1]
    assert not dongle.is_on() and not dongle.was_powering


def test_the_rate_the_centre_the_gain_and_the_crystal_s_error_are_taken(bus, beacons):
    dongle = bus.plug("1-2", Dongle(beacons[0].signal, ppm=-42.5))
    running = listen(bus, "--device rtlsdr --rate 2.4M --center 406.3M --gain 44 --ppm -42.5")
    assert_hears(running, beacons[0])
    assert dongle.rate_hz() / dongle.clock == pytest.approx(2.4e6)
    assert dongle.tuner.gain_db() == 44.5 and "gain 44.5 dB" in running.stop()[1]


@pytest.mark.parametrize(
    ("gain", "set_db", "words"),
    [("auto", None, "automatic gain"), ("99", 49.6, "0 to 49.6 dB"), ("-3", 0, "gain 0 dB")],
)
def test_the_gain_that_is_printed_is_the_one_that_is_set(bus, gain, set_db, words):
    dongle = bus.plug("1-2", Dongle())
    running = listen(bus, f"--gain {gain}")
    running.wait_to_say("status")
    assert dongle.tuner.gain_db() == set_db and words in running.stop()[1]


def test_the_bias_tee_powers_an_amplifier_until_the_end(bus, beacons):
    dongle = bus.plug("1-2", Dongle(beacons[0].signal, has_amplifier=True))
    running = listen(bus, "--bias-tee")
    assert_hears(running, beacons[0])
    running.stop()
    assert not dongle.is_powering()


def test_a_bias_tee_that_is_on_already_is_left_on(bus, beacons):
    dongle = bus.plug("1-2", Dongle(beacons[0].signal, has_amplifier=True))
    Running(bus, "rtl_biast", "-b", "1").finish()
    running = listen(bus)
    assert_hears(running, beacons[0])
    assert "on already" in running.stop()[1] and dongle.is_powering()


def test_each_dongle_is_listed_once_with_a_device_that_selects_it(bus, beacons):
    bus.plug("1-4", Dongle(serial="roof"))
    bus.plug("1-3.1", Dongle(beacons[1].signal))
    bus.plug("1-2", Dongle(beacons[0].signal))
    bus.plug("1-5", Dongle(serial="it's @ home"))
    twins = ["rtlsdr:00000001@1-2", "rtlsdr:00000001@1-3.1"]
    assert sorted(devices(bus)) == [*twins, "rtlsdr:roof", "rtlsdr@1-5"]
    both = [listen(bus, f"--device {device}") for device in twins]
    for running, beacon in zip(both, beacons, strict=True):
        assert_hears(running, beacon)
    assert "port 1-4" in listen(bus, "--device rtlsdr:roof").wait_to_say("Listening")
    assert " or ".join(twins) in refusal(bus, "--device rtlsdr:00000001")
    assert "rtlsdr:roof" in refusal(bus, "--device rtlsdr:0")


def test_a_replugged_dongle_is_set_again(bus, beacons):
    dongle = bus.plug("1-2", Dongle(beacons[0].signal, has_amplifier=True))
    running = listen(bus, "--bias-tee --gain 42.1")
    running.wait_to_say("status")
    bus.unplug("1-2")
    running.wait_to_say("it was unplugged")
    running.wait_to_say("is not plugged in")
    dongle.signals = [beacons[1].signal]
    bus.plug("1-2", dongle)
    running.wait_to_say("reconnected")
    while running.record().get("message_hex") != beacons[1].message:
        pass
    assert dongle.tuner.gain_db() == 42.1
    assert "antenna" not in running.stop()[1]


def test_a_dongle_that_stops_sending_is_opened_again(bus):
    dongle = bus.plug("1-2", Dongle())
    running = listen(bus)
    running.wait_to_say("status")
    dongle.registers[USB, 0x2148] = 0x10
    running.wait_to_say("no samples for 5 s")
    running.wait_to_say("reconnected")


def test_a_tuner_that_does_not_lock_in_the_band_is_not_listened_to(bus):
    tuner = bus.plug("1-2", Dongle()).tuner
    tuner.is_locked = lambda: tuner.vco_hz() < 3.2e9 or tuner.registers[0x10] >> 5 != 2
    assert "does not lock at this frequency" in refusal(bus)


def test_a_dongle_that_is_moved_to_another_socket_is_followed_with_a_note(bus):
    dongle = bus.plug("1-2", Dongle())
    running = listen(bus)
    running.wait_to_say("status")
    bus.unplug("1-2")
    running.wait_to_say("is not plugged in")
    bus.plug("1-3", dongle)
    running.wait_to_say("port 1-3 has the same serial as the dongle that was in 1-2")
    running.wait_to_say("reconnected")


@pytest.mark.parametrize("is_there_first", [True, False])
def test_another_dongle_with_the_same_serial_is_not_taken_for_it(bus, is_there_first):
    ours, twin = bus.plug("1-2", Dongle()), Dongle()
    if is_there_first:
        bus.plug("1-3", twin)
    running = listen(bus, "--device rtlsdr --bias-tee")
    running.wait_to_say("several dongles have this serial" if is_there_first else "status")
    if not is_there_first:
        bus.plug("1-3", twin)
    bus.unplug("1-2")
    running.wait_to_say("so it is left alone")
    bus.plug("1-2", ours)
    running.wait_to_say("known only by its USB port")
    running.wait_to_say("reconnected")
    assert ours.is_powering() and not any(twin.registers.values())


def test_the_kernel_s_driver_is_put_aside_and_then_back(bus, beacons):
    bus.plug("1-2", Dongle(beacons[0].signal), kernel_driver=DVB)
    running = listen(bus)
    assert_hears(running, beacons[0])
    running.stop()
    assert bus.ports["1-2"].driver == DVB


def test_no_radio(bus):
    assert "no radio found: check that it is plugged in" in refusal(bus)
    assert "no RTL-SDR found" in refusal(bus, "--device rtlsdr")
    assert devices(bus) == []


def test_a_station_waits_for_its_dongle(bus, beacons):
    running = listen(bus, "--on-fault true")
    running.wait_to_say("still trying")
    bus.plug("1-2", Dongle(beacons[0].signal))
    assert_hears(running, beacons[0])


@pytest.mark.parametrize(
    ("how", "words"),
    [
        ({"is_denied": True}, "usermod -aG plugdev"),
        ({"kernel_driver": DVB, "is_stuck": True}, f"modprobe -r {DVB}"),
    ],
)
def test_a_dongle_that_is_refused_is_listed_and_has_a_way_out(bus, how, words):
    bus.plug("1-2", Dongle(), **how)
    assert devices(bus) == ["rtlsdr:00000001"]
    assert words in refusal(bus)


def test_a_dongle_in_use_is_not_disturbed(bus, beacons):
    dongle = bus.plug("1-2", Dongle())
    first = listen(bus)
    first.wait_to_say("status")
    assert "another program is using it" in refusal(bus, "--band 434M")
    dongle.signals = [beacons[0].signal]
    assert_hears(first, beacons[0])


@without_soapy
@pytest.mark.parametrize("model", ["E4000", "R828D", "V4L"])
def test_a_tuner_that_the_driver_lacks_has_a_way_out(bus, model):
    dongle = bus.plug("1-2", Dongle(model=model))
    said = refusal(bus, "--bias-tee")
    assert "tuner" in said and "--device rtl_tcp:" in said and not dongle.was_powering


@without_soapy
@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--rate 250k", "901k to 3.2M"),
        ("--band 2.4G", "to 1.766 GHz"),
        ("--gain LNA=3", "only one gain"),
        ("--antenna RX", "no --antenna"),
    ],
)
def test_a_setting_that_the_driver_lacks_is_refused(bus, flags, words):
    bus.plug("1-2", Dongle())
    assert words in refusal(bus, flags)


@with_soapy
@pytest.mark.parametrize(
    ("model", "flags"), [("R828D", ""), ("R820T", "--rate 250k"), ("R820T", "--gain TUNER=40")]
)
def test_what_the_driver_lacks_is_left_to_soapy(bus, beacons, model, flags):
    bus.plug("1-2", Dongle(beacons[0].signal, model=model))
    running = listen(bus, flags)
    running.wait_to_say("opened through SoapySDR")
    # librtlsdr does not tell how it has rounded the centre. A good crystal is true to 1 ppm.
    assert_hears(running, beacons[0], beacons[0].signal.hz * 1e-6)


@with_soapy
def test_another_make_of_tuner_is_left_to_soapy(bus):
    bus.plug("1-2", Dongle(model="E4000"))
    running = listen(bus)
    running.wait_to_say("opened through SoapySDR")
    running.wait_to_say("status")


@with_soapy
def test_soapy_s_arguments_still_select_soapy(bus):
    bus.plug("1-2", Dongle())
    for flags, is_built_in in ("", True), ("--device driver=rtlsdr", False):
        running = listen(bus, flags)
        assert ("USB port" in running.wait_to_say("Listening")) == is_built_in
        running.stop()
