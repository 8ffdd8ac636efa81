"""Compare the rebuilt tables with those of the last commit."""

import io
import subprocess
from pathlib import Path, PurePath

import pandas as pd

from lib.agreement import FLOOR, RELATIVE, disagreements
from lib.job import start
from sportpol.errors import InputError

job = start()
output, patterns = Path(job.config["output"]), job.params.patterns


def git(*arguments: str) -> str:
    result = subprocess.run(["git", *arguments], capture_output=True, encoding="utf-8")
    if result.returncode:
        raise InputError(f"the committed results need a git clone: {result.stderr.strip()}")
    return result.stdout


listed = git("ls-tree", "-r", "--name-only", "HEAD:./results").splitlines()
committed = {name for name in listed if any(PurePath(name).match(p) for p in patterns)}
rebuilt = {str(path.relative_to(output)) for pattern in patterns for path in output.glob(pattern)}

failed = 0
for name in sorted(committed | rebuilt):
    if name in committed & rebuilt:
        reference = pd.read_csv(io.StringIO(git("show", f"HEAD:./results/{name}")))
        faults = disagreements(pd.read_csv(output / name), reference)
    else:
        faults = ["not committed" if name in rebuilt else "not rebuilt"]
    print(f"{'DIFFERS' if faults else 'agrees ':7} {name}", *faults, sep="\n          ", flush=True)
    failed += bool(faults)

tolerance = f"{RELATIVE:.1%} of each value, plus {FLOOR:.2%} of its column's median in curves"
if failed:
    raise InputError(f"{failed} tables differ from the committed ones by more than {tolerance}")
print(f"All {len(rebuilt)} tables agree with the committed ones, to {tolerance}.")
