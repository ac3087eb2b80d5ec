"""Runs orders.csv under time priority and under ISE's pro rata, and shows who was filled.

python examples/two_rulebooks.py
"""

import json
import subprocess
import sys
from pathlib import Path

montage = Path(sys.executable).with_name("montage")
orders = Path(__file__).with_name("orders.csv")
command = [montage, "run", orders, "--rulebook", "standard", "--rulebook", "ise", "--json"]

for run in json.loads(subprocess.check_output(command))["runs"]:
    fills = ", ".join(f"{each['seller']} sold {each['quantity']}" for each in run["executions"])
    print(f"{run['rulebook']}: {fills}")
