"""The time of writing."""

import datetime as dt
import os


def now() -> dt.datetime:
    """SOURCE_DATE_EPOCH fixes it, for output that can be reproduced."""
    fixed = os.environ.get("SOURCE_DATE_EPOCH", "")
    return (
        dt.datetime.fromtimestamp(int(fixed), dt.UTC)
        if fixed.isdigit()
        else dt.datetime.now(dt.UTC)
    )
