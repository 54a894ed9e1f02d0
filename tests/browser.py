"""Headless Chromium, kept off the network."""

import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.support.wait import WebDriverWait

_QUIET = (
    "headless disable-gpu disable-quic no-first-run disable-background-networking "
    "disable-component-update disable-sync"
)


def start_browser():
    binary = shutil.which("chromium") or shutil.which("chromium-browser")
    driver = shutil.which("chromedriver")
    if not (binary and driver):
        (pytest.fail if os.environ.get("XDC_REQUIRE_BROWSER") else pytest.skip)(
            "needs chromium and chromedriver"
        )
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    for flag in [
        *_QUIET.split(),
        "autoplay-policy=no-user-gesture-required",
        "host-resolver-rules=MAP * ~NOTFOUND",
    ]:
        options.add_argument(f"--{flag}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    return webdriver.Chrome(options, webdriver.ChromeService(driver))


def select(browser, selector):
    return browser.find_elements("css selector", selector)


def open_page(browser, path, width=1300):
    browser.execute_cdp_cmd(
        "Emulation.setDeviceMetricsOverride",
        {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False},
    )
    browser.get(path.resolve().as_uri())
    WebDriverWait(browser, 60, 0.05).until(lambda _: select(browser, "body[data-ready]"))


def settle(browser):
    """Waits until the pictures have followed the last action."""
    script = "setTimeout(() => arguments[0](!isBusy()))"
    WebDriverWait(browser, 60, 0.05).until(lambda _: browser.execute_async_script(script))
