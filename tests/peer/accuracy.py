"""Measures what fast single-precision code loses, on Faust's examples.

Each is rendered three ways: by machine code in double precision, which is taken as true; by machine code in
single precision; and by the plain interpreter in single precision. The code passes if its error is under
-100 dB, or at most 4 times the interpreter's. A program on which the interpreter is itself off by more than
-20 dB is chaotic, and is set aside.
"""

from __future__ import annotations

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import soundfile

import conform
import peer

FRAMES = conform.FRAMES
INAUDIBLE, CHAOTIC, ALLOWED_RATIO = 1e-5, 0.1, 4


def judge(binary: str, program: Path) -> tuple[str, str]:
    def run(verb: str, *words: object) -> subprocess.CompletedProcess[bytes]:
        return subprocess.run(
            [str(w) for w in (binary, verb, program, "-I", peer.LIBRARIES, *words)], capture_output=True
        )

    checked = run("check", "--json")
    info = json.loads(checked.stdout)
    if checked.returncode or not info["outputs"]:
        return "skipped", ""
    with tempfile.TemporaryDirectory() as scratch:
        source, sink = Path(scratch, "in.wav"), Path(scratch, "out.wav")
        words: list[object] = ["-o", sink, "--frames", FRAMES, "--sample-rate", conform.SAMPLE_RATE]
        if info["inputs"]:
            soundfile.write(source, conform.stimulus(info["inputs"]).T, conform.SAMPLE_RATE, subtype="FLOAT")
            words += ["-i", source]
        words += [w for c in info["controls"] if c["kind"] == "button" for w in ("--set", f"{c['path']}=1")]
        renders = []
        for flags in (["--double"], [], ["--interpret"]):
            if (done := run("render", *words, *flags)).returncode:
                return "failed", done.stderr.decode(errors="replace")
            renders.append(soundfile.read(sink, always_2d=True)[0])

    level = float(np.linalg.norm(renders[0])) or 1.0
    fast, plain = (float(np.linalg.norm(render - renders[0])) / level for render in renders[1:])
    figures = ", ".join(
        f"{name} {20 * math.log10(x + 1e-20):.0f} dB" for name, x in (("code", fast), ("interpreter", plain))
    )
    if fast <= max(INAUDIBLE, ALLOWED_RATIO * plain):
        return "passed", figures
    return ("failed" if plain <= CHAOTIC else "chaotic"), figures


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bin", default="target/release/hemiola")
    parser.add_argument("--only", default="", help="only names that contain this")
    options = parser.parse_args()
    programs = {name: path for name, path in peer.examples().items() if options.only in name}
    counts: Counter[str] = Counter()
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        verdicts = pool.map(lambda path: judge(options.bin, path), programs.values())
        for name, (verdict, figures) in zip(programs, verdicts, strict=True):
            counts[verdict] += 1
            if verdict in ("failed", "chaotic"):
                print(f"{verdict} {name}: {figures}", flush=True)
    print(", ".join(f"{counts[verdict]} {verdict}" for verdict in ("passed", "failed", "chaotic", "skipped")))
    return 1 if counts["failed"] else 0


if __name__ == "__main__":
    sys.exit(main())
