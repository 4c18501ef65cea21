"""Measures how compile time and peak memory grow with a program, and the most that an example takes."""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import tempfile
from pathlib import Path

import peer

SHAPES = {"par": "_ <: par(i, {n}, {filter}) :> _", "seq": "seq(i, {n}, {filter})"}
FILTER = "fi.resonlp(100 + i, 1, 1)"


def measure(binary: str, program: Path) -> tuple[float, float] | None:
    """The milliseconds of a cold compile, and the process's peak in megabytes."""
    command = [str(w) for w in (binary, "bench", program, "--json", "--seconds", 0.001, "-I", peer.LIBRARIES)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
        assert child.stdout is not None
        answer = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    return None if status else (json.loads(answer)["compile_ms"], usage.ru_maxrss / 1024)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bin", default="target/release/hemiola")
    binary = parser.parse_args().bin
    with tempfile.TemporaryDirectory() as scratch:
        program = Path(scratch, "growth.dsp")
        for name, shape in SHAPES.items():
            for n in (100, 1_000, 10_000):
                program.write_text(f'import("stdfaust.lib"); process = {shape.format(n=n, filter=FILTER)};')
                figures = measure(binary, program)
                print(f"{name} of {n:6} filters:", "{:7.0f} ms {:5.0f} MB".format(*figures) if figures else "refused")
    examples = {name: figures for name, path in peer.examples().items() if (figures := measure(binary, path))}
    slowest = max(examples, key=lambda name: examples[name][0])
    largest = max(examples, key=lambda name: examples[name][1])
    print(f"of {len(examples)} examples, {slowest} takes longest, {examples[slowest][0]:.0f} ms,")
    print(f"and {largest} takes most memory, {examples[largest][1]:.0f} MB")


if __name__ == "__main__":
    main()
