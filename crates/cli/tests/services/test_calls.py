"""Distress calls: which one is shown, when the alarm sounds, and what a slip of the finger does."""

from browser import SMALL_PHONE
from post import HOUR, beacon
from rig import wait_until

NORTH, SOUTH = (48.5, -4.0), (47.5, -3.0)


def test_a_new_call_takes_the_map_from_a_silent_one_unless_that_was_asked_for(post, page):
    old, new, base = beacon(1, NORTH), beacon(2, SOUTH), post()
    base.hear(old, ago_s=HOUR / 2)
    page.open(base.url)
    page.wait_for("#detail", "Silent: last heard 30 min ago")
    page.turn_sound_on()
    base.hear(new)
    page.wait_for(".position strong", "47°30.000\u2032N")
    assert page.is_in_sight("#silence") and page.is_in_sight(f"[data-id='{new['hex_id']}']")

    page.click(f".card[data-key='{old['hex_id']}']")
    page.wait_for("#detail", "This is not the new distress call")
    assert page.text("#detail .title .hex-id") == old["hex_id"]
    page.shoot("calls")
    page.click("#detail .other")
    page.wait_for("#detail .title", new["hex_id"])
    assert page.errors() == []


def test_a_later_self_test_leaves_the_call_as_it_was(post, page):
    base, hours, days = post(), beacon(1, NORTH), beacon(2, SOUTH)
    base.store([base.heard(hours, 3 * HOUR), base.heard(days, 72 * HOUR)])
    base.store([base.heard(beacon(serial), self_test=True) for serial in (1, 2)])
    page.open(base.url)
    page.click("#filters .distress")
    wait_until(lambda: page.texts(".card .badge") == ["Distress"] * 2)
    recent, older = page.texts(".card")
    assert "3 h ago" in recent and "48.50000" in recent and "heard 3 h ago" in page.text("#alarms")
    assert "3 days ago" in older and "47.50000" in older
    page.click(".card:last-child")
    page.wait_for("#detail", "47°30.000\u2032N")
    page.driver.refresh()
    page.wait_for("#detail .bursts", "47.50000")
    assert page.errors() == []


def test_a_call_that_resumes_sounds_again_and_each_can_be_acknowledged(post, page):
    base = post()
    base.store([base.heard(beacon(serial), 3 * HOUR + serial) for serial in range(1, 5)])
    page.open(base.url)
    page.wait_for("#alarms", "and 1 more")
    page.turn_sound_on()
    page.click("#alarms .more")
    for left in (3, 2, 1, 0):
        page.click("#sheet .acknowledge")
        assert len(page.texts("#sheet .acknowledge")) == left
    assert page.texts("#sheet .answer") == ["Acknowledged in this browser only"] * 4
    page.click(f"#sheet [data-key='{beacon(4)['hex_id']}']")
    page.wait_for("#detail .title", beacon(4)["hex_id"])
    assert not page.tones()

    base.hear(beacon(3))
    wait_until(lambda: page.is_in_sight("#silence"))
    assert page.texts("#alarms .call:has(.acknowledge) .hex-id") == [beacon(3)["hex_id"]]
    page.click("#alarms .acknowledge")
    assert not page.is_in_sight("#silence") and page.errors() == []


def test_a_link_to_an_unknown_beacon_shows_no_other(post, page):
    base, other, wanted = post("--location", "48,-4"), beacon(1, NORTH), beacon(2, SOUTH)
    base.hear(other)
    page.open(f"{base.url}#{wanted['hex_id']}", *SMALL_PHONE)
    page.wait_for("#detail", "no record of the beacon that was asked for")
    assert page.text("#detail .title .hex-id") == wanted["hex_id"]
    page.click("#view")
    page.wait_for("#cautions", "no record of the beacon that was asked for")
    assert page.text(".who .hex-id") == wanted["hex_id"] and not page.texts("#range")
    page.shoot("unknown")
    base.hear(wanted)
    page.wait_for(".footing", "47.50000, -3.00000")
    assert page.attributes(".footing a", "href") == ["geo:47.50000,-3.00000"]
    assert page.errors() == []


def test_a_double_tap_changes_no_target_and_acknowledges_one_call(post, page):
    def tap_twice(selector):
        wait_until(lambda: page.is_in_sight(f"body:not(.settling) {selector}"))
        script = "for (const _ of [1, 2]) document.elementFromPoint(...arguments).click()"
        page.driver.execute_script(script, *page.middle(selector))

    base, target = post(), beacon(1, NORTH)
    base.hear(target)
    homing = f"#{target['hex_id']}/homing"
    page.open(base.url + homing, *SMALL_PHONE)
    page.wait_for(".who", target["hex_id"])
    page.turn_sound_on()
    base.store([base.heard(beacon(serial, SOUTH), serial) for serial in (2, 3)])
    tap_twice("#silence")
    assert page.address == homing and not page.texts("#sheet[open]")
    tap_twice("#alarms .acknowledge")
    assert page.texts("#alarms .call:has(.acknowledge) .hex-id") == [beacon(3)["hex_id"]]

    page.click("#alarms .what")
    page.wait_for("#sheet", "Home on another beacon?")
    assert page.address == homing
    page.click("[data-key=confirm]")
    page.wait_for(".who", beacon(3)["hex_id"])
    assert page.errors() == []


def test_after_a_reload_the_sound_is_on_or_the_page_asks_for_a_tap(post, page, later):
    base = post()
    page.open(base.url)
    page.wait_for("#beacons", "No beacon")
    assert not page.is_in_sight("#wake")
    page.turn_sound_on()
    page.driver.refresh()
    base.hear(beacon(1))
    page.wait_for("#alarms", beacon(1)["hex_id"])
    wait_until(lambda: page.is_in_sight("#silence") or page.is_in_sight("#wake"))

    # Chromium lets a page that has been tapped sound after a reload. Phones want another tap.
    wants_a_tap = """AudioContext = class extends AudioContext {
        constructor() { super(); this.suspend(); }
        async resume() { if (window.event?.isTrusted) return super.resume(); }
    }"""
    command = page.driver.execute_cdp_cmd
    script = command("Page.addScriptToEvaluateOnNewDocument", {"source": wants_a_tap})
    later.callback(command, "Page.removeScriptToEvaluateOnNewDocument", script)
    page.driver.refresh()
    page.wait_for("#alarms", beacon(1)["hex_id"])
    assert page.is_in_sight("#wake") and page.text("#sound") == "Sound off"
    page.shoot("reloaded")
    page.click("#wake")
    wait_until(lambda: page.is_in_sight("#silence"))
    assert not page.is_in_sight("#wake") and page.errors() == []
