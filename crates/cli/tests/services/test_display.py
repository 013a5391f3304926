"""What the page shows of a beacon, in which units, and how plainly."""

import re
import subprocess
from pathlib import Path

import pytest
from field import course
from post import HOUR, beacon
from rig import SAMPLES, free_port, run, stored, wait_until

RECORDINGS = Path(__file__).parents[4] / "recordings"
PLACE = (48.4, -3.9)

# The text whose contrast is under 4.5, as WCAG 2 works it out.
FAINT = """
const numbers = (colour) => colour.match(/[\\d.]+/g).map(Number);
const linear = (x) => (x <= 10 ? x / 3294 : (x / 269 + 0.0513) ** 2.4);
const light = ([r, g, b]) => 0.2126 * linear(r) + 0.7152 * linear(g) + 0.0722 * linear(b) + 0.05;
const contrast = (element, part) => {
    let [opacity, paper] = [1, null];
    for (let it = element; it; it = it.parentElement) {
        const style = getComputedStyle(it);
        opacity *= style.opacity;
        if (numbers(style.backgroundColor)[3] !== 0) paper ??= numbers(style.backgroundColor);
    }
    const ink = numbers(getComputedStyle(element, part).color);
    const ratio = light(ink.map((x, i) => opacity * x + (1 - opacity) * paper[i])) / light(paper);
    return Math.max(ratio, 1 / ratio);
};
const hasText = (it) => [...it.childNodes].some((node) => node.data?.trim());
return [...document.querySelectorAll("body :not(svg *)")]
    .filter((it) => it.checkVisibility() && (it.placeholder || hasText(it)))
    .filter((it) => contrast(it, it.placeholder ? "::placeholder" : null) < 4.5)
    .map((it) => it.placeholder ?? it.textContent);
"""


def geoconvert(places, *flags):
    lines = "".join(f"{north} {east}\n" for north, east in places)
    return subprocess.check_output(["GeoConvert", *flags], input=lines, text=True).splitlines()


def test_all_bursts_have_dates_and_the_exports_have_the_places_they_were_heard_at(post, page):
    base = post()
    base.store([base.heard(beacon(1), 50 * i, at=(48 + i / 1000, -4)) for i in range(150)])
    page.open(base.url)
    page.click("#earlier")
    wait_until(lambda: len(page.texts(".bursts button")) == 150)
    assert page.texts(".bursts button")[0].startswith(f"{base.began:%Y-%m-%d %H:%M:%S}")
    assert not page.texts("#earlier")

    page.click("[data-key^=export]")
    links = zip(page.texts("#sheet a"), page.attributes("#sheet a", "href"), strict=True)
    files = {name: base.program.read(href).decode() for name, href in links if "export" in href}
    assert len(files["JSON"].splitlines()) == 150
    for name in ["GPX", "KML", "GeoJSON"]:
        assert "48.149" in files[name] and "48.001" in files[name]
    assert page.errors() == []


def test_a_fix_has_its_own_range_and_is_told_from_a_position_far_away(start, post, page, tmp_path):
    true, wrong, home = (50.0, -4.0), (50.0 + 5 / 6, -4.0), "48.36,-4.57,0"
    run("synth", tmp_path / "g.sigmf-meta", "--downlink", "galileo", beacon(1, true)["message_hex"])
    start("replay", "g.sigmf-meta", "--station", "home", "--db", "g.db").finish()
    base = post("--orbits", RECORDINGS / "invented.tle", "--location", home, "--station", "home")
    for message in [beacon(1, wrong), beacon(2), beacon(3, true)]:
        base.store([record | message for record in stored(tmp_path / "g.db")])

    def way_km(panel):
        return float(wait_until(lambda: page.text(f"{panel} .way-to")).split()[0])

    fix_km, encoded_km = (course((48.36, -4.57), place)[0] for place in (true, wrong))
    page.open(f"{base.url}#{beacon(1)['hex_id']}")
    assert way_km(".computed") == pytest.approx(fix_km, abs=10)
    assert way_km(".position:not(.computed)") == pytest.approx(encoded_km, abs=2)
    apart = re.search(r"own position is (\S+) km from the fix", page.text("#detail .warning"))
    assert apart and float(apart[1]) == pytest.approx(92, abs=10)
    assert "Encoded: " in page.text(".card[aria-current=true]")
    page.click("#view")
    page.wait_for("#cautions", "km from the fix")

    page.go(beacon(2)["hex_id"])
    page.wait_for("#stations caption", "to the fix from satellites")
    assert float(page.texts("#stations td")[2].split()[0]) == way_km(".computed")

    page.go(beacon(3)["hex_id"])
    page.wait_for("#detail", "from the encoded position")
    assert not page.texts("#detail .warning")
    own = f"[data-id='{beacon(3)['hex_id']}']"
    assert page.attributes(own, "class")[-1].startswith("fixed"), "the cross is drawn over the dot"
    assert page.attributes(f"{own} circle", "class") == ["fix", "pin"], "no ring passes for an area"
    assert {"Position sent by a beacon", "Fix from satellites, 95 % area"} < {
        *page.texts("#key li")
    }
    assert page.is_in_sight("#key li")
    page.shoot("fix")
    assert page.errors() == []


def test_other_units_hold_in_rows_tooltips_and_the_grid(post, page):
    base = post("--location", "48.4,-3.901", "--units", "mi,minutes")
    base.hear(beacon(1, PLACE))
    page.open(base.url)
    page.wait_for(".bursts", "48°24.000\u2032N 003°54.000\u2032W")
    assert "48°24.000\u2032N" in page.text(".marker title") and "243 ft 090°T" in page.text(".card")
    assert all(re.fullmatch(r"\d+°[\d.]+\u2032[NW]", it) for it in page.texts(".graticule text"))
    for _ in range(6):
        page.click("#zoom-in")
    assert page.text(".scale").endswith("ft")
    page.type("#distance", "NM")
    page.wait_for(".card", "0.04 NM")
    assert page.text(".scale").endswith("NM")

    ((_, east, north),) = map(str.split, geoconvert([PLACE], "-u", "-p", "3"))
    utm = f"30U {east[:-4]} {north[:-4]}"
    page.type("#position", "UTM")
    page.wait_for(".bursts", utm)
    assert utm in page.text(".marker title") and utm in page.text(".position strong")
    lines = [it.split() for it in page.texts(".graticule text")]
    assert {axis for _, axis in lines} == {"E", "N"}
    assert all(abs(int(at) - float(east if axis == "E" else north)) < 1000 for at, axis in lines)
    page.shoot("utm")

    places = [(y + 0.37, x + 0.11) for y in range(-80, 84, 3) for x in range(-180, 180, 7)]
    script = """import("./page/grid.js").then(({ references }) => arguments[1](
        arguments[0].map(([latitude, longitude]) => references({ latitude, longitude }).mgrs)))"""
    ours = [it.replace(" ", "") for it in page.driver.execute_async_script(script, places)]
    assert ours == geoconvert(places, "-m", "-p", "-1") and page.errors() == []


def test_the_search_the_chips_and_back_do_what_one_expects_and_all_text_can_be_read(post, page):
    base, call, test, old = post(), beacon(1, PLACE, country=271), beacon(2), beacon(3)
    base.store([base.heard(call), base.heard(test, HOUR, self_test=True)])
    base.hear(old, 99 * HOUR, self_test=True)
    page.open(base.url)
    wait_until(lambda: len(page.texts(".card")) == 3 and page.texts(".bursts"))
    for scheme in ["light", "dark"]:
        page.resize(1440, 860, scheme)
        assert page.driver.execute_script(FAINT) == []

    for words in ["-".join(re.findall(".{5}", call["hex_id"])), "turkiye", "distress"]:
        page.type("#words", words)
        wait_until(lambda: page.texts(".card .hex-id") == [call["hex_id"]])
        page.type("#words", "\b" * len(words))
        wait_until(lambda: len(page.texts(".card")) == 3)

    page.click(f".card[data-key='{test['hex_id']}']")
    page.click(f".card[data-key='{old['hex_id']}']")
    page.click("#team")
    for shown in [old, test]:
        page.driver.back()
        wait_until(lambda: not page.texts("#sheet[open]"))
        page.wait_for("#detail .title", shown["hex_id"])
    page.driver.back()
    assert page.driver.current_url == base.url
    page.click("#filters .distress")
    wait_until(lambda: page.texts(".card .badge") == ["Distress"])
    assert page.errors() == []


def test_nothing_looks_alive_once_the_station_is_gone(start, page, tmp_path):
    run("synth", tmp_path / "air.sigmf-meta", *SAMPLES, "--duration", "2", "fgb,at=0.5")
    address = ["--http", str(free_port()), "--tiles", "none"]
    listen = start("replay", "-", *SAMPLES, "--search", "quick", *address)
    page.open(listen.url)
    samples = (tmp_path / "air.sigmf-data").read_bytes()

    def is_receiving():
        listen.feed(samples[:50_000])
        return "Receiving" in page.text("#health .good") and page.is_in_sight("#waterfall")

    wait_until(is_receiving)
    listen.process.kill()
    page.wait_for("#problems", "does not answer")
    assert not page.texts(".light.good") and not page.is_in_sight("#waterfall")
    start("serve", "--db", "new.db", *address)
    page.wait_for("#health", "No receiver is reporting")
    assert not page.texts(".light.good") and not page.is_in_sight("#waterfall")
