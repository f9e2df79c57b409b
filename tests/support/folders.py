"""Where the fixtures and the public corpus lie."""

import json
import os
from pathlib import Path

ROOT = Path(__file__).parents[2]
FIXTURES = ROOT / "fixtures"
CORPUS = Path(os.environ.get("RIO_NSIF_CORPUS", ROOT.parent / "shared" / "corpus"))
EXPECTED = json.loads((CORPUS / "expected.json").read_text()) if CORPUS.is_dir() else {}
