"""Lets the tests here import the records that they share."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))
