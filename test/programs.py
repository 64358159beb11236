"""What a test does without a program that it needs."""

import os

import pytest


def unavailable(reason):
    """CI installs them all, so there it is a failure."""
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
