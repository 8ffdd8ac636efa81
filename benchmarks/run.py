"""Run the benchmarks: envs/run python benchmarks/run.py [--update-docs] [SECTION...]

Needs Linux with GNU time. All sections take about 45 minutes; docs/speed.md has the method.
"""

import argparse
import re
import shutil

import growth
import side_by_side
from harness import HERE, WORK
from rebuild import rebuild

SECTIONS = {
    "destriping": side_by_side.destriping,
    "correlation": side_by_side.correlation,
    "threads": side_by_side.threads_and_cold_start,
    "mission": growth.mission_length,
    "resolution": growth.resolution,
    "realisations": growth.realisations,
    "rebuild": rebuild,
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
parser.add_argument("--update-docs", action="store_true", help="write the tables to docs/speed.md")
args = parser.parse_args()
if unknown := set(args.sections) - set(SECTIONS):
    parser.error(f"there is no section {unknown.pop()!r}")
if not (shutil.which("time") and shutil.which("taskset")):
    parser.error("GNU time and taskset are needed: on Debian, the packages time and util-linux")

WORK.mkdir(exist_ok=True)
page = HERE.parent / "docs/speed.md"
for name in args.sections or SECTIONS:
    text = SECTIONS[name]()
    print(f"\n{name}\n\n{text}\n", flush=True)
    if args.update_docs:
        between_marks = re.compile(rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)
        page.write_text(between_marks.sub(text + "\n", page.read_text("utf-8")), "utf-8")
