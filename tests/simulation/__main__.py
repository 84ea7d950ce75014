"""Run many seeds, or replay one: `python -m tests.simulation FIRST [COUNT] [--wires]`."""

import argparse
import gc
import logging
import os
import sys
import time
import traceback
from collections import Counter, defaultdict
from functools import partial
from multiprocessing import Pool

from tests.simulation.referee.wires import time_text
from tests.simulation.world import NAMES, World

EXAMPLES = 6


def attempt(choices, seed):
    """Returns the seed, what it did, and the first violation of each kind."""
    began, world, found = time.process_time(), World(seed, **choices), {}
    try:
        world.play()
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        found[f"exception-in-{place.name}"] = repr(error)
    for violation in world.referee.violations:
        found.setdefault(violation.kind, violation.text)
    counts = world.counts + Counter(world.referee.counts, seeds=1, seconds=time.process_time() - began)
    return seed, counts, found


def replay(seed, choices, wires):
    world = World(seed, **choices, log=print if wires else None)
    print(f"features: {', '.join(world.features)}")
    try:
        world.play()
    finally:
        for kind, text, when in world.referee.violations:
            print(f"{time_text(when)[9:]} VIOLATION {kind}: {text}")
    print(world.referee.counts)
    return bool(world.referee.violations)


def run(first, count, choices):
    totals, seeds, texts = Counter(), defaultdict(list), {}
    attempt(choices, first)  # so that each worker starts with the tables loaded
    gc.freeze()  # the tables are large, and never garbage
    with Pool(len(os.sched_getaffinity(0)), initializer=logging.disable) as pool:
        for seed, counts, found in pool.imap(partial(attempt, choices), range(first, first + count), 10):
            totals += counts
            totals["seeds with a violation"] += bool(found)
            for kind, text in found.items():
                seeds[kind].append(seed)
                texts.setdefault(kind, text)
    del totals["timers"]
    seconds = totals.pop("seconds")
    print("\n".join(f"{number:9,} {what}" for what, number in sorted(totals.items())))
    print(f"{seconds / count:9.3f} s of CPU a seed")
    for kind, own in sorted(seeds.items()):
        print(f"{len(own):9,} {kind}, in seeds {' '.join(map(str, own[:EXAMPLES]))}\n{'':12}{texts[kind][:700]}")
    return bool(seeds)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m tests.simulation", description=__doc__)
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("count", type=int, nargs="?", default=1, help="how many seeds to run")
    parser.add_argument("--wires", action="store_true", help="with one seed, print both wires and all that happens")
    parser.add_argument("--only", metavar="NAME,NAME", help="have just these features, in place of each seed's own")
    parser.add_argument("--also", metavar="NAME,NAME", help="have these features as well as each seed's own")
    arguments = parser.parse_args()
    logging.disable()
    first, count = arguments.first, arguments.count
    choices = {key: names.split(",") for key in ("only", "also") if (names := getattr(arguments, key))}
    if unknown := sorted({name for names in choices.values() for name in names} - set(NAMES)):
        parser.error(f'there is no feature "{unknown[0]}"; there are: {", ".join(NAMES)}')
    sys.exit(replay(first, choices, arguments.wires) if count == 1 else run(first, count, choices))
