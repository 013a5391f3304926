"""The page in headless Chromium. Screenshots go to the folder `LUT406_SCREENSHOTS`."""

import os
from contextlib import suppress

from rig import wait_until
from selenium.common.exceptions import NoSuchElementException, StaleElementReferenceException

PHONE = (390, 760)  # What a browser's own bars leave of 844.
SMALL_PHONE = (375, 553)
SIDEWAYS = (667, 331)


class Page:
    def __init__(self, driver):
        self.driver = driver

    def open(self, url, width=1440, height=860, scheme="dark"):
        self.resize(width, height, scheme)
        self.driver.get(url)

    def resize(self, width, height, scheme):
        metrics = {
            "width": width,
            "height": height,
            "deviceScaleFactor": 1.5,
            "mobile": width < 600,
        }
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        features = [{"name": "prefers-color-scheme", "value": scheme}]
        self.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": features})

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((e) => e.textContent)"
        return self.driver.execute_script(script, selector)

    def wait_for(self, selector, words):
        wait_until(lambda: words in "".join(self.texts(selector)))

    def click(self, selector):
        """Waits for it, and for the page to take taps: an open sheet covers all else, and a tap
        that moves things holds off the next."""
        uncovered = ":is(#sheet[open] *, body:not(:has(#sheet[open])) *)"
        ready = f"body:not(.settling) :is({selector}){uncovered}"

        def has_clicked():
            with suppress(NoSuchElementException, StaleElementReferenceException):
                self.driver.find_element("css selector", ready).click()
                return True

        wait_until(has_clicked)

    def fill(self, **values):
        """Fills in the form that is open, and sends it."""
        wait_until(lambda: self.texts("form"))
        for name, value in values.items():
            if self.texts(f"form [type=radio][name={name}]"):
                self.click(f"form [name={name}][value='{value}']")
            else:
                self.driver.find_element("css selector", f"form [name={name}]").clear()
                self.type(f"form [name={name}]", value)
        self.click("form [type=submit]")

    def attributes(self, selector, name):
        script = """return [...document.querySelectorAll(arguments[0])]
            .map((it) => it.getAttribute(arguments[1]))"""
        return self.driver.execute_script(script, selector, name)

    def middle(self, selector):
        script = """const box = document.querySelector(arguments[0]).getBoundingClientRect();
            return [box.x + box.width / 2, box.y + box.height / 2]"""
        return self.driver.execute_script(script, selector)

    def go(self, address):
        self.driver.execute_script("location.hash = arguments[0]", address)

    @property
    def address(self):
        return self.driver.execute_script("return location.hash")

    def stand(self, place, accuracy=8):
        """Tells the browser where the phone is."""
        fix = {"latitude": place[0], "longitude": place[1], "accuracy": accuracy}
        self.driver.execute_cdp_cmd("Emulation.setGeolocationOverride", fix)

    def column(self, selector):
        return self.driver.execute_script(
            "return document.querySelector(arguments[0]).cx.baseVal.value", selector
        )

    def fields(self):
        return dict(zip(self.texts("#fields th"), self.texts("#fields td")))

    def overflows(self):
        return self.driver.execute_script(
            "return document.documentElement.scrollWidth > screen.width"
        )

    def errors(self):
        return [
            line["message"] for line in self.driver.get_log("browser") if line["level"] == "SEVERE"
        ]

    def shoot(self, name):
        self.driver.execute_async_script("setTimeout(arguments[0], 500)")
        self.driver.save_screenshot(f"{os.environ['LUT406_SCREENSHOTS']}/{name}.png")

    def set_geolocation(self, setting):
        permission = {"permission": {"name": "geolocation"}, "setting": setting}
        self.driver.execute_cdp_cmd("Browser.setPermission", permission)

    def text(self, selector):
        return "".join(self.texts(selector))

    def is_in_sight(self, selector):
        """Whether it is wholly on the screen, with nothing over its middle."""
        script = """const element = document.querySelector(arguments[0]);
            if (!element) return false;
            const { left, right, top, bottom } = element.getBoundingClientRect();
            const over = document.elementFromPoint((left + right) / 2, (top + bottom) / 2);
            return top >= 0 && bottom <= innerHeight + 1 && element.contains(over)"""
        return self.driver.execute_script(script, selector)

    def type(self, selector, keys):
        self.driver.find_element("css selector", selector).send_keys(keys)

    def turn_sound_on(self):
        """From now on, `tones` has the frequency of each one that a running context plays."""
        self.driver.execute_script("""window.tones = [];
            const start = OscillatorNode.prototype.start;
            OscillatorNode.prototype.start = function (when) {
                if (this.context.state === "running") tones.push(this.frequency.value);
                start.call(this, when);
            }""")
        self.click("#sound")
        wait_until(self.tones)
        self.driver.execute_script("tones.length = 0")

    def tones(self):
        return self.driver.execute_script("return tones")
