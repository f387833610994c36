"""Prints the tables of scripts/bench."""

import sys

from growth import growth
from ratios import ratios
from world import install

parts = sys.argv[4:] or ["ratios", "growth"]
install()
if "ratios" in parts:
    ratios()
if "growth" in parts:
    growth(has_first_thousand="ratios" in parts)
