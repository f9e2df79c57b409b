import os

import pytest
from hypothesis import settings

from tests.support.folders import CORPUS

os.environ["RIO_NSIF_TRACEBACK"] = "1"  # an unforeseen exception must fail its test
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """Where every judge is meant to be installed, a skipped test is a failed one.

    The corpus cannot be installed, so tests may still skip for want of that.
    """
    report = yield
    if report.skipped and os.environ.get("RIO_NSIF_NO_SKIPS"):
        of_corpus = any(
            words in str(report.longrepr) for words in ("corpus is absent", "empty parameter set")
        )
        report.outcome = "skipped" if of_corpus and not CORPUS.is_dir() else "failed"
    return report


@pytest.fixture
def in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
