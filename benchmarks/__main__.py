"""python -m benchmarks [PART]..."""

import sys

from . import continuation, derivations, growth, numerics, processes

PARTS = {
    "derivations": derivations.run,
    "numerics": numerics.run,
    "continuation": continuation.run,
    "start": processes.start,
    "studies": processes.studies,
    "growth": growth.run,
}

if unknown := [name for name in sys.argv[1:] if name not in PARTS]:
    sys.exit(f"unknown part {unknown[0]}; choose from {', '.join(PARTS)}")
for name in sys.argv[1:] or PARTS:
    print(f"\n## {name}\n", flush=True)
    PARTS[name]()
