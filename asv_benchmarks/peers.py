"""Print our times beside the peers': python asv_benchmarks/peers.py [PATTERN ...]

Each side has a process of its own and a warm-up on a tiny input. A figure is the median of the
repeats; † marks a side that took over 5 s and ran once. A peer route that is well behind another
runs once too. Every side's answer is compared with ours, and a difference fails the script.
"""

import argparse
import ctypes
import gc
import json
import math
import os
import re
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from benchmarks.cases import CASES
from benchmarks.cases.answers import difference
from benchmarks.cases.base import prime_memory
from benchmarks.tracked import FIRST_CALLS, start_ups

LONG = 5  # seconds
BEHIND = 1.5  # times the fastest route so far
GUDHI_FIRST_RIPS = (
    "import gudhi, numpy; points = numpy.random.rand(100, 3); "
    "gudhi.RipsComplex(points=points, max_edge_length=0.5).create_simplex_tree(2)"
)


def prepare(case, side):
    threads = {"ours": None, "one": 1}
    return case.ours(threads[side]) if side in threads else getattr(case, side)()


def resident(field):
    status = Path("/proc/self/status")
    return (
        1024 * int(re.search(rf"{field}:\s*(\d+)", status.read_text())[1]) if status.exists() else 0
    )


def timed(run, memory, options):
    """The result, seconds and peak bytes of one run, which starts with no spare heap."""
    getattr(ctypes.CDLL(None), "malloc_trim", int)(0)
    if not options.cold:
        prime_memory(memory)
    if (peak := Path("/proc/self/clear_refs")).exists():
        peak.write_text("5")  # resets the high-water mark
    signal.alarm(options.timeout)  # unhandled, so that it ends compiled code too
    before, started = resident("VmRSS"), time.perf_counter()
    result = run()
    seconds = time.perf_counter() - started
    signal.alarm(0)
    return result, seconds, resident("VmHWM") - before


def measure(name, side, limit, answer_file, options):
    """Print one side's figures as JSON. A first run of over `limit` seconds is not repeated."""
    gc.disable()  # as timeit does: collections would swamp a side that returns many lists
    case, times, peaks = CASES[name](), [], []
    try:
        prepare(CASES[name](tiny=True), side)()
        memory = case.memory if side.startswith("peer_") else min(case.memory, 7e9)
        while len(times) < options.repeats and not (times and times[0] > float(limit)):
            result = None
            if not (times and case.read_only):
                run = None
                gc.collect()
                run = prepare(case, side)
            result, seconds, peak = timed(run, max(*peaks, 0) if peaks else memory, options)
            times.append(seconds), peaks.append(peak)
    except MemoryError:
        figures = {"failure": "refused"}
    except (NotImplementedError, ModuleNotFoundError) as reason:
        figures = {"failure": f"skipped: {reason}"}
    else:
        figures = {"median": statistics.median(times), "times": times, "peak": max(peaks)}
        if side != "floor" and not options.no_check:
            np.savez(answer_file, **case.answer(result))
    print(json.dumps(figures), flush=True)
    os._exit(0)  # freeing a large tree is slow, and not the subject


def in_new_process(name, side, limit, folder, options):
    """One side's figures. They are kept in `folder` with its answer, as rows can share a peer."""
    record = folder / f"{name}.{side}.json"
    if not record.exists():
        task = [name, side, str(limit), record.with_suffix(".npz")]
        command = [sys.executable, __file__, *sys.argv[1:], "--measure", *task]
        child = subprocess.run(command, stdout=subprocess.PIPE, text=True)
        failure = {-signal.SIGALRM: f"over {options.timeout} s", -signal.SIGKILL: "killed"}
        record.write_text(
            json.dumps({"failure": failure.get(child.returncode, "crashed")})
            if child.returncode
            else child.stdout.splitlines()[-1]
        )
    return json.loads(record.read_text())


def compare(name, folder, options):
    """One row: every side's figures, the winning route, and how the answers compare."""
    case, sides, answers = CASES[name], {}, {}

    def run(owner, side, limit=LONG):
        sides[side] = in_new_process(owner, side, limit, folder, options)
        if (file := folder / f"{owner}.{side}.npz").exists():
            answers[side] = dict(np.load(file))
        return sides[side].get("median", math.inf)

    if run(name, "ours") < math.inf:
        for side in ["one"] * case.threaded + ["floor"] * hasattr(case, "floor"):
            run(name, side)
    best, winner = math.inf, None
    for route in () if options.alone else case.routes:
        seconds = run(case.peers_of or name, f"peer_{route}", min(LONG, BEHIND * best))
        if seconds < best:
            best, winner = seconds, route
    first, *others = answers or [None]
    single = {f"peer_{route}" for route in case.single_precision}
    wrong = [
        f"{what} of {side} and {first}"
        for side in others
        if (what := difference(answers[first], answers[side], single & {first, side}))
    ]
    checked = first == "ours" and any(side.startswith("peer_") for side in others)
    return {"case": name, "sides": sides, "winner": winner, "checked": checked, "wrong": wrong}


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def shown(sides, side):
    """A side's time, or why it has none."""
    if "median" not in (figures := sides.get(side, {})):
        return figures.get("failure", "")
    return duration(figures["median"]) + " †" * (figures["times"][0] > LONG)


def cells(row):
    sides, peer = row["sides"], f"peer_{row['winner']}"
    median = {side: figures["median"] for side, figures in sides.items() if "median" in figures}

    def ratio(above, below, form):
        return form.format(median[above] / median[below]) if {above, below} <= {*median} else ""

    routes = sorted(
        (side for side in sides if side.startswith("peer_")),
        key=lambda side: median.get(side, math.inf),
    )
    verdict = "agree" if row["checked"] else "unchecked"
    return [
        row["case"],
        shown(sides, "ours"),
        shown(sides, "one"),
        "; ".join(f"{shown(sides, side)} ({side[5:]})" for side in routes),
        ratio(peer, "ours", "**{:.3g}×**") + ratio(peer, "one", " ({:.3g}×)"),
        ratio("ours", "floor", "{:.1f}×"),
        " / ".join(
            f"{sides[s]['peak'] / 1e6:,.0f}" if s in median else "–" for s in ("ours", peer)
        ),
        f"**DIFFER**: {'; '.join(row['wrong'])}" if row["wrong"] else verdict,
    ]


def parse_options():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "patterns", nargs="*", help=f"regular expressions for: {', '.join(CASES)}, StartUp"
    )
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--timeout", type=int, default=120, help="seconds allowed for one run")
    parser.add_argument("--alone", action="store_true", help="leave the peers out")
    parser.add_argument("--cold", action="store_true", help="do not touch free memory first")
    parser.add_argument("--no-check", action="store_true", help="do not compare the answers")
    parser.add_argument("--json", metavar="FILE", help="append a line of figures for each row")
    parser.add_argument("--measure", nargs=4, help=argparse.SUPPRESS)
    return parser.parse_args()


def main():
    options = parse_options()
    if options.measure:
        measure(*options.measure, options)

    def record(row):
        if options.json:
            with open(options.json, "a") as file:
                print(json.dumps(row), file=file)

    wanted, faulty = re.compile("|".join(options.patterns)).search, []
    print(
        "| case | ours | one thread | peers | ratio (one thread) | over floor | peak MB | answers |"
    )
    print("| --- " * 8 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for name in filter(wanted, CASES):
            record(row := compare(name, Path(folder), options))
            print("|", " | ".join(cells(row)), "|", flush=True)
            if row["wrong"] or {"failure": "crashed"} in row["sides"].values():
                faulty.append(name)
    if wanted("StartUp"):
        print(f"\nStart-up: GUDHI {statistics.median(start_ups(GUDHI_FIRST_RIPS)):.3g} s")
        for name, code in FIRST_CALLS.items():
            installed = statistics.median(start_ups(code))
            bare, cached, _ = start_ups(code, compiled=False)
            record({"case": f"StartUp {name}", "installed": installed, "bare": [bare, cached]})
            print(
                f"{name}: {installed:.3g} s; with nothing built {bare:.3g} s, then {cached:.3g} s"
            )
    if faulty:
        raise SystemExit(f"a side crashed or the answers differ in: {', '.join(faulty)}")


if __name__ == "__main__":
    main()
