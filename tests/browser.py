"""Headless Chromium and Firefox, kept off the network."""

import contextlib
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import pytest
from selenium import webdriver

_QUIET_CHROMIUM = (
    "headless disable-gpu disable-quic no-first-run disable-background-networking "
    "disable-component-update disable-sync mute-audio"
)
_OFF_IN_FIREFOX = """
    app.normandy.enabled app.update.auto app.update.enabled browser.region.update.enabled
    browser.safebrowsing.downloads.enabled browser.safebrowsing.malware.enabled
    browser.safebrowsing.phishing.enabled browser.search.update browser.newtabpage.enabled
    browser.download.alwaysOpenPanel datareporting.healthreport.uploadEnabled
    datareporting.policy.dataSubmissionEnabled dom.push.connection.enabled
    extensions.getAddons.cache.enabled extensions.systemAddon.update.enabled
    extensions.update.enabled media.gmp-manager.updateEnabled network.captive-portal-service.enabled
    network.connectivity-service.enabled toolkit.telemetry.enabled toolkit.telemetry.unified
"""


def program(*names):
    """The path of the first that is installed. Without any, the test is skipped or fails."""
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        (pytest.fail if os.environ.get("XDC_REQUIRE_BROWSER") else pytest.skip)(f"needs {names[0]}")
    return path


@contextlib.contextmanager
def start_browser(name="chromium", downloads=None):
    """Selenium is given the driver's path, so it never looks for one to fetch."""
    if name == "chromium":
        with _chromium(downloads) as browser:
            yield browser
    else:
        with _silent_sound_card() as environment, _firefox(downloads, environment) as browser:
            yield browser


def resize(browser, width, height):
    """The page's own size, whatever the window around it needs."""
    size = {"width": width, "height": height}
    if browser.name == "firefox":
        browser.browsing_context.set_viewport(context=browser.current_window_handle, viewport=size)
    else:
        metrics = size | {"deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)


def _chromium(downloads):
    options = webdriver.ChromeOptions()
    options.binary_location = program("chromium", "chromium-browser")
    for flag in [
        *_QUIET_CHROMIUM.split(),
        "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ]:
        options.add_argument(f"--{flag}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    browser = webdriver.Chrome(options, webdriver.ChromeService(program("chromedriver")))
    if downloads:
        behaviour = {"behavior": "allow", "downloadPath": str(downloads)}
        browser.execute_cdp_cmd("Browser.setDownloadBehavior", behaviour)
    return browser


def _firefox(downloads, environment):
    options = webdriver.FirefoxOptions()
    options.binary_location = program("firefox-esr", "firefox")
    options.add_argument("--headless")
    options.enable_bidi = True  # Only so can its page be narrower than its window's buttons.
    preferences = dict.fromkeys(_OFF_IN_FIREFOX.split(), False) | {
        "network.dns.disabled": True,
        "network.proxy.type": 0,
        "network.trr.mode": 5,
    }
    if downloads:
        preferences |= {"browser.download.folderList": 2, "browser.download.dir": str(downloads)}
    for name, value in preferences.items():
        options.set_preference(name, value)
    service = webdriver.FirefoxService(program("geckodriver"), env=environment)
    return webdriver.Firefox(options, service)


@contextlib.contextmanager
def _silent_sound_card():
    """Without one, Firefox's audio clock stands still. Gives the environment that leads to it."""
    with tempfile.TemporaryDirectory() as folder:
        socket = Path(folder, "socket")
        command = [program("pulseaudio"), "-n", "--exit-idle-time=-1", "--use-pid-file=no"]
        command.append("--load=module-null-sink")
        command.append(f"--load=module-native-protocol-unix auth-anonymous=1 socket={socket}")
        own = {"HOME": folder, "XDG_RUNTIME_DIR": folder}
        with subprocess.Popen(command, env=own, stderr=subprocess.DEVNULL) as server:
            try:
                while not socket.exists():
                    assert server.poll() is None, "pulseaudio did not start"
                    time.sleep(0.02)
                yield os.environ | {"PULSE_SERVER": f"unix:{socket}"}
            finally:
                server.terminate()
