import os

import pytest
from hypothesis import settings

os.environ["RIO_NSIF_TRACEBACK"] = "1"  # an unforeseen exception must fail its test
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """Where every judge is meant to be installed, a skipped test is a failed one."""
    report = yield
    if report.skipped and os.environ.get("RIO_NSIF_NO_SKIPS"):
        report.outcome = "failed"
    return report
