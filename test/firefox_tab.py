"""A tab of a real Firefox, driven by Mozilla's Marionette. Playwright drives only its own build, or a newer one."""

import contextlib

from marionette_driver import By, Wait
from marionette_driver.keys import Keys
from marionette_driver.marionette import Marionette

_PATIENCE_S = 60
_HEIGHT_PX = 900
_ERRORS = """
const all = Services.console.getMessageArray().filter((own) => own instanceof Ci.nsIScriptError);
const ofPages = all.filter((own) => /^(file|http):/.test(own.sourceName) && own.flags === own.errorFlag);
return ofPages.map((own) => own.errorMessage);
"""


@contextlib.contextmanager
def firefox_tab(program, folder):
    """The profile and the log go into `folder`."""
    driver = Marionette(
        bin=program,
        port=0,
        headless=True,
        workspace=str(folder),
        gecko_log=str(folder / "firefox.log"),
        app_args=["-remote-allow-system-access"],
    )
    try:
        driver.start_session()
        yield Tab(driver)
    finally:
        driver.cleanup()


class Tab:
    """Selectors are CSS. Each method waits for its element."""

    def __init__(self, driver):
        self.driver = driver
        driver.timeout.implicit = _PATIENCE_S

    def open(self, address, width_px=1280):
        with self.driver.using_context("chrome"):
            # Its window would not get as narrow as a phone.
            self.driver.execute_script("document.documentElement.style.minWidth = '0';")
        self.driver.set_window_rect(width=width_px, height=_HEIGHT_PX)
        self.driver.navigate(address)

    def evaluate(self, expression):
        return self.driver.execute_script(f"return {expression};", sandbox=None)

    def wait_until(self, expression):
        Wait(self.driver, timeout=_PATIENCE_S).until(lambda _: self.evaluate(expression), message=expression)

    def find(self, selector):
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def text(self, selector):
        return self.find(selector).get_property("innerText")

    def click(self, selector):
        self.find(selector).click()

    def fill(self, selector, text):
        self.find(selector).clear()
        self.find(selector).send_keys(text)

    def press(self, selector, *names):
        """Give it the focus, and press keys such as "END" or "ARROW_LEFT"."""
        self.find(selector).send_keys(*(getattr(Keys, name) for name in names))

    def errors(self):
        """What pages have thrown, or were refused, since the browser started."""
        with self.driver.using_context("chrome"):
            return self.driver.execute_script(_ERRORS)
