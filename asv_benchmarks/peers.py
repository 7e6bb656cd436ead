"""Print our times beside the peers': python asv_benchmarks/peers.py [PATTERN ...]

Every measurement has a process of its own and a warm-up on a tiny input. A figure is the median
of the repeats. Each peer route runs once, and only the fastest is repeated.
"""

import argparse
import gc
import json
import os
import re
import statistics
import subprocess
import sys
import time
from pathlib import Path

from benchmarks.cases import CASES
from benchmarks.cases.base import prime_memory
from benchmarks.tracked import start_up

GUDHI_FIRST_RIPS = (
    "import gudhi, numpy; points = numpy.random.rand(100, 3); "
    "gudhi.RipsComplex(points=points, max_edge_length=0.5).create_simplex_tree(2)"
)


def prepare(case, side):
    return (
        case.ours({"ours": None, "one": 1}[side])
        if side in ("ours", "one")
        else getattr(case, side)()
    )


def resident(field):
    status = Path("/proc/self/status")
    return (
        1024 * int(re.search(rf"{field}:\s*(\d+)", status.read_text())[1]) if status.exists() else 0
    )


def measure(name, side, prime):
    prepare(CASES[name](tiny=True), side)()
    case = CASES[name]()
    run = prepare(case, side)
    gc.collect()
    if prime:
        prime_memory(case.memory if side.startswith("peer_") else min(case.memory, 8e9))
    if (peak := Path("/proc/self/clear_refs")).exists():
        peak.write_text("5")  # resets the high-water mark
    before, started = resident("VmRSS"), time.perf_counter()
    result = run()
    seconds, peak = time.perf_counter() - started, resident("VmHWM") - before
    answer = None if side == "floor" else case.answer(result)
    print(json.dumps({"seconds": seconds, "peak": peak, "answer": answer}), flush=True)
    os._exit(0)  # freeing a large tree is slow, and not the subject


def in_new_process(name, side, options):
    command = [sys.executable, __file__, "--measure", name, side, *["--cold"] * options.cold]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def compare(name, options):
    case = CASES[name]
    routes = [side for side in dir(case) if side.startswith("peer_") and getattr(case, side)]
    own = ["ours", "one", *["floor"] * hasattr(case, "floor")]
    runs = {
        side: [in_new_process(name, side, options)] for side in own + routes * (not options.alone)
    }
    peer = min(set(runs) - set(own), key=lambda side: runs[side][0]["seconds"], default=None)
    for _ in range(options.repeats - 1):
        for side in filter(None, (*own, peer)):
            runs[side].append(in_new_process(name, side, options))
    answers = {side: run["answer"] for side in runs for run in runs[side] if side != "floor"}
    if any(answer != answers["ours"] for answer in answers.values()):
        raise SystemExit(f"{name}: the sides disagree: {answers}")
    median = {side: statistics.median(run["seconds"] for run in runs[side]) for side in runs}
    peak = {side: f"{max(run['peak'] for run in runs[side]) / 1e6:,.0f}" for side in runs}
    cells = [name, duration(median["ours"]), duration(median["one"])]
    if peer:
        ratios = [median[peer] / median[side] for side in ("ours", "one")]
        cells += [
            f"{duration(median[peer])} ({peer[5:]})",
            f"**{ratios[0]:.3g}×** ({ratios[1]:.3g}×)",
        ]
    cells += [""] * (5 - len(cells))
    cells.append(f"{median['ours'] / median['floor']:.1f}×" if "floor" in runs else "")
    print("|", " | ".join([*cells, f"{peak['ours']} / {peak.get(peer, '–')}"]), "|", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "patterns", nargs="*", help=f"regular expressions for: {', '.join(CASES)}, StartUp"
    )
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--alone", action="store_true", help="leave the peers out")
    parser.add_argument("--cold", action="store_true", help="do not touch free memory first")
    parser.add_argument("--measure", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        measure(*options.measure, prime=not options.cold)
    wanted = re.compile("|".join(options.patterns)).search
    print("| case | ours | one thread | peer | ratio (one thread) | over floor | peak MB |")
    print("| --- " * 7 + "|")
    for name in filter(wanted, CASES):
        try:
            CASES[name](tiny=True).ours(1)
        except NotImplementedError as reason:
            print(f"| {name} | skipped: {reason} |")
        else:
            compare(name, options)
    if wanted("StartUp"):
        (empty, filled), peer = start_up(), start_up(GUDHI_FIRST_RIPS)[1]
        print(f"\nStart-up: {empty:.3g} s, then {filled:.3g} s; GUDHI {peer:.3g} s")


if __name__ == "__main__":
    main()
