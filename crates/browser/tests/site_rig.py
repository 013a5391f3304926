"""The site on loopback, in a folder as a static host has it, and Chromium in front of it."""

import json
import os
import shutil
import threading
import time
from contextlib import contextmanager, suppress
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from browser import Page
from rig import wait_until
from selenium import webdriver
from selenium.webdriver.chrome.service import Service

SITE = Path(os.environ["LUT406_SITE"])
ROOT = Path(__file__).resolve().parents[3]
DEMO = [ROOT / "recordings/demo.sigmf-meta", ROOT / "recordings/demo.sigmf-data"]


class Handler(SimpleHTTPRequestHandler):
    def __init__(self, *args):
        super().__init__(*args, directory=SITE.parent)

    def log_message(self, *_):
        pass

    def do_POST(self):
        request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        reply = self.server.dongle and getattr(self.server, self.path.split("/")[2])(*request)
        with suppress(ConnectionError):
            self.send_response(410 if not self.server.dongle else 400 if reply is None else 200)
            self.end_headers()
            self.wfile.write(reply or b"")


class Server(ThreadingHTTPServer):
    """It also is the bus of `fake-usb.js`."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/{SITE.name}/"
        self.dongle, self.fifo, self.lock = None, b"", threading.Lock()
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def close(self):
        self.dongle = None
        self.shutdown()
        self.server_close()

    def names(self):
        return json.dumps(self.dongle.strings).encode()

    def control(self, kind, request, value, index, length, data):
        start = {1: 0, 2: 18}.get(value >> 8)
        if (kind, request) == (0x80, 6) and start is not None:
            return self.dongle.descriptors()[start:][:length]
        with self.lock:
            return self.dongle.control(kind, request, value, index, length, bytes(data))

    def bulk(self, _, length):
        while (dongle := self.dongle) and dongle.is_streaming() and len(self.fifo) < length:
            time.sleep(0.02)
            with self.lock:
                self.fifo += dongle.samples_until(time.monotonic())
        block, self.fifo = self.fifo[:length], self.fifo[length:]
        return block


class Site(Page):
    def __init__(self, driver, downloads):
        super().__init__(driver)
        self.downloads = downloads

    def start(self, url, *size):
        self.open(url, *size)
        wait_until(lambda: self.text("#clock"))

    def tap(self, name):
        self.click(f"#inputs [data-key={name}]")

    def drop(self, *paths):
        """Waits for them to have been read."""
        watch = """window.isDone = false;
            const line = document.getElementById("progress");
            new MutationObserver(() => (isDone = line.dataset.state === "idle"))
                .observe(line, { attributes: true })"""
        self.driver.execute_script(watch)
        self.driver.find_element("id", "picker").send_keys("\n".join(map(str, paths)))
        wait_until(lambda: self.driver.execute_script("return isDone"))

    def get(self, path):
        script = "fetch(arguments[0]).then((it) => it.ok ? it.text() : '').then(arguments[1])"
        return self.driver.execute_async_script(script, path)

    def records(self):
        return [json.loads(line) for line in self.get("api/export?format=json").splitlines()]

    def download(self, name):
        wait_until((self.downloads / name).exists)
        return (self.downloads / name).read_text()

    def cdp(self, command, **parameters):
        return self.driver.execute_cdp_cmd(command, parameters)

    def inject(self, source):
        self.cdp("Page.addScriptToEvaluateOnNewDocument", source=source)


@contextmanager
def chromium(downloads, *flags):
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    # No name resolves but one that stands for an insecure origin, so nothing leaves this computer.
    rules = "--host-resolver-rules=MAP plain.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
    usual = ["--headless=new", "--disable-dev-shm-usage", "--disable-gpu", "--no-proxy-server"]
    for flag in [*usual, rules, *as_root, *flags]:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as driver:
        site = Site(driver, downloads)
        site.cdp("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(downloads))
        yield site
