"""Feed the commands damaged files: envs/run python tests/fuzz.py SECONDS [FIRST_SEED]

Each must end with a result or a message. A traceback, or a hang of a minute, stops the run.
"""

import faulthandler
import io
import re
import sys
import tempfile
import time
from collections import Counter
from contextlib import redirect_stderr, redirect_stdout
from itertools import count
from pathlib import Path

import numpy as np

from random_forms import write_map, write_stream
from sportpol.cli import main

WORDS = [
    b"-1",
    b"0",
    b"1e999",
    b"nan",
    b"99999999999",
    b"''",
    b"T",
    b"\n",
    b"#",
    b",",
    b'"',
    b"[",
    b"END ",
    b"1.5",
    b"\xff",
]


def damaged(content, rng):
    """Headers are hit more often than data, and values are replaced in place."""
    data = bytearray(content)
    for _ in range(rng.integers(1, 5)):
        reach = min(len(data), rng.choice([400, 5760, len(data)]))
        at, word, kind = rng.integers(reach + 1), WORDS[rng.integers(len(WORDS))], rng.integers(7)
        tokens = list(re.finditer(rb"[\w.+-]+", data[:reach]))
        if kind < 3 and tokens:
            token, other = (tokens[k] for k in rng.integers(len(tokens), size=2))
            word = other[0] if kind == 0 else word
            end = token.end()
            start = max(0, min(token.start(), end - len(word)))
            data[start:end] = word.rjust(end - start)
        elif kind < 5:
            data[at : at + 1] = rng.bytes(1)
        elif kind == 5:
            data[at : at + rng.integers(3)] = word
        elif rng.random() < 0.3:
            del data[at:]
    return bytes(data)


def trial(seed, folder):
    """Return the exit status."""
    rng, path = np.random.default_rng(seed), folder / "input"
    path.unlink(missing_ok=True)
    is_map = seed % 4 == 0
    (write_map if is_map else write_stream)(path, rng)
    path.write_bytes(damaged(path.read_bytes(), rng))
    making = ["spectra", "--lmax", 4] if is_map else ["destripe", "--nside", 1, "--baseline", 100]
    making += ["--threads", 1, "--overwrite", "-o", folder / "output"]
    with redirect_stderr(io.StringIO()), redirect_stdout(io.StringIO()):
        return main(list(map(str, [*(making if seed % 3 else ["inspect"]), path])))


if __name__ == "__main__":
    end, statuses = time.monotonic() + float(sys.argv[1]), Counter()
    with tempfile.TemporaryDirectory() as scratch:
        for seed in count(int([*sys.argv, 0][2])):
            print(f"\rseed {seed}", end="", flush=True)
            faulthandler.dump_traceback_later(60, exit=True, file=sys.__stderr__)
            statuses[trial(seed, Path(scratch))] += 1
            if time.monotonic() > end:
                break
    print(f"\n{statuses[0]} files were read and {statuses[1]} refused, with no traceback or hang")
