"""Drives the web page in headless Chromium. VPLANT_CHROMIUM names another browser than the one on PATH."""
import os
import shutil

from selenium import webdriver
from selenium.common import exceptions
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

from harness import wait_for

FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
         "--disable-component-update", "--disable-sync", "--no-proxy-server", "--hide-scrollbars"]
DESKTOP, PHONE = (1280, 800), (360, 740)

# The page redraws itself while a test looks at it.
NOT_YET = (exceptions.NoSuchElementException, exceptions.StaleElementReferenceException,
           exceptions.ElementNotInteractableException, exceptions.ElementClickInterceptedException)


class Browser:
    """Each action waits until the page allows it. Elements are named by CSS selectors."""

    def __init__(self):
        options = webdriver.ChromeOptions()
        options.binary_location = os.environ.get("VPLANT_CHROMIUM") or shutil.which("chromium")
        for flag in FLAGS + (["--no-sandbox"] if os.geteuid() == 0 else []):
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
        options.ignore_local_proxy_environment_variables()
        self.driver = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)

    def resize(self, size):
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": size[0], "height": size[1], "deviceScaleFactor": 1, "mobile": False})

    def open(self, plant, place="", size=DESKTOP):
        self.resize(size)
        self.driver.get(f"http://127.0.0.1:{plant.ready['http']['port']}/#{place}")

    def errors(self):
        """Uncaught errors and breaches of the Content-Security-Policy, since the last call."""
        return [it["message"] for it in self.driver.get_log("browser") if it["source"] != "network"]

    def run(self, script, *arguments):
        return self.driver.execute_script(script, *arguments)

    def _once_possible(self, action, what):
        def attempt():
            try:
                action()
                return True
            except NOT_YET:
                return False
        wait_for(attempt, what)

    def find(self, selector):
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def texts(self, selector):
        return self.run("return [...document.querySelectorAll(arguments[0])].filter(it => it.checkVisibility())"
                        ".map(it => (it.innerText ?? '').replace(/\\s+/g, ' ').trim())", selector)

    def sees(self, selector, text=""):
        """Waits until a visible element holds the text, and returns all of that element's."""
        try:
            return wait_for(lambda: [it for it in self.texts(selector) if text in it], f"{text!r} in {selector}")[0]
        except AssertionError as error:
            raise AssertionError(f"{error}; it has {self.texts(selector)}") from None

    def click(self, selector):
        self._once_possible(lambda: self.find(selector).click(), selector)

    def press(self, label):
        """Clicks the button or link with that text."""
        path = f'//*[self::button or self::a][normalize-space()="{label}"]'
        self._once_possible(lambda: self.driver.find_element(By.XPATH, path).click(), label)

    def type(self, selector, text):
        """Replaces what the field holds. A line break is the Enter key."""
        keys = webdriver.Keys.CONTROL + "a" + webdriver.Keys.NULL + text
        self._once_possible(lambda: self.find(selector).send_keys(keys), selector)

    def choose(self, selector, value):
        self._once_possible(lambda: Select(self.find(selector)).select_by_value(value), f"{value} in {selector}")
