"""Runs Faust programs through hemiola and compares them with the reference compiler.

Compared: channel counts, every input control (path, kind, range) and the audio, in double
precision, while buttons are pressed and released and sliders move. The reference's answers are
computed on first use, and cached. Exits 0 when enough programs agree.
"""

from __future__ import annotations

import argparse
import base64
import hashlib
import json
import math
import os
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

import peer

# A prime rate keeps phases and delay lengths off exact ties, where rounding alone decides.
SAMPLE_RATE = 47981
BLOCK = 64
FRAMES = 12288
RELEASE_AT, MOVE_AT = 4096, 8192
SPAN = 32  # frames summed, with fixed random weights, into one fingerprint value
TOLERANCE = 1e-5  # of each channel's peak, per frame
FLOOR = 1e-9  # absolute, for channels that hold only rounding noise
SECONDS_PER_PROGRAM = 120
CACHE_VERSION = 1  # raise it when the reference or the way that it is driven changes
# quantizedChords starts on exactly an octave, and takes its floor. Faust turns 300 * 4 / 3 / 200 into
# 300 * (4 / 3 / 200), which is just under 2. So it is compared with its pitch moved off the tie.
OFF_THE_TIE = {"quantizedChords.dsp": ("*100+300;", "*100+300.5;")}

Event = tuple[int, str, float]
Json = dict[str, Any]
warnings.simplefilter("ignore", RuntimeWarning)  # NaN in a result is reported as a difference


def stimulus(channels: int) -> peer.Array:
    audio = np.random.RandomState(7).uniform(-0.25, 0.25, (channels, FRAMES)).astype(np.float32)
    audio[:, :256] = 0
    audio[:, 0] = 1
    return audio


def gestures(controls: list[peer.Control]) -> list[Event]:
    events: list[Event] = []
    for control in controls:
        if control.kind == "button":
            events += [(0, control.path, 1), (RELEASE_AT, control.path, 0), (MOVE_AT, control.path, 1)]
        elif control.kind == "checkbox":
            events.append((MOVE_AT, control.path, 1))
        else:
            target = control.init + 0.3137 * ((control.min + control.max) / 2 - control.init)
            if control.step >= 1:
                target = round(target)
            if control.min <= target <= control.max:
                events.append((MOVE_AT, control.path, float(np.float32(target))))
    return events


def fingerprint(audio: peer.Array) -> peer.Array:
    weights = np.random.RandomState(3).uniform(0.5, 1.5, SPAN) * np.random.RandomState(4).choice([-1, 1], SPAN)
    spans = audio[:, : audio.shape[1] // SPAN * SPAN].reshape(len(audio), -1, SPAN)
    return np.asarray(spans @ weights / math.sqrt(SPAN))


def first_difference(expected: peer.Array, got: peer.Array, allowed: peer.Array | float) -> int:
    differs = (~(np.abs(expected - got) <= allowed)).any(axis=0)
    return int(differs.argmax()) if differs.any() else len(differs)


def peaks(audio: peer.Array) -> peer.Array:
    return np.asarray(np.abs(audio).max(axis=1, keepdims=True, initial=0))


def make_reference(program: Path, include: tuple[Path, ...], dump: Path | None = None) -> Json:
    """Renders with both of the peer's back ends, and keeps the span where they are finite and agree."""

    def load(interpret: bool = False) -> peer.Dsp:
        return peer.Dsp(program, SAMPLE_RATE, double=True, interpret=interpret, opt_level=0, include=include)

    dsp = load()
    source, events = stimulus(dsp.inputs), gestures(dsp.controls)
    audio = dsp.render(source, BLOCK, events)
    if dump:
        soundfile.write(dump, audio.T, SAMPLE_RATE, subtype="DOUBLE")
    end = first_difference(audio, np.zeros_like(audio), 1e30)
    end = first_difference(audio[:, :end], load().render(source, BLOCK, events)[:, :end], 0)  # randomly seeded
    # The interpreter's controls are single precision and start unset, so both get the same values.
    events = [(0, c.path, float(np.float32(c.init))) for c in dsp.controls] + events
    with suppress(peer.Refused):  # it lacks some foreign functions
        one, other = (load(interpret).render(source, BLOCK, events)[:, :end] for interpret in (True, False))
        end = first_difference(one, other, TOLERANCE / 100 * peaks(audio[:, :end]) + FLOOR / 10)
    if dsp.outputs == 0 or end < BLOCK:
        return {"skip": "no output, or none on which the reference's two back ends agree"}
    return {
        "inputs": dsp.inputs,
        "controls": [asdict(c) for c in dsp.controls],
        "peaks": peaks(audio[:, :end]).tolist(),
        "fingerprint": base64.b64encode(fingerprint(audio[:, :end]).astype("<f4").tobytes()).decode(),
    }


def reference(program: Path, include: tuple[Path, ...]) -> Json:
    """The reference's answer: cached, or made now in a child process, since the peer can crash."""
    key = hashlib.sha256(repr((CACHE_VERSION, program.read_bytes(), program, include)).encode()).hexdigest()
    cached = peer.CACHE / "references" / key
    if not cached.exists():
        command = [sys.executable, __file__, "--make-reference", *map(str, (program, *include))]
        try:
            answer = subprocess.run(command, capture_output=True, timeout=SECONDS_PER_PROGRAM, check=True)
            text = answer.stdout.decode(errors="replace").splitlines()[-1]
        except subprocess.TimeoutExpired:
            text = json.dumps({"skip": "the reference compiler ran out of time"})
        except subprocess.CalledProcessError:
            text = json.dumps({"skip": "the reference compiler crashed"})
        cached.parent.mkdir(parents=True, exist_ok=True)
        cached.write_text(text)
    return dict(json.loads(cached.read_text()))


def controls_differ(expected: list[peer.Control], listed: list[Json]) -> str | None:
    got = {c["path"]: c for c in listed if c["kind"] in peer.INPUT_KINDS}
    # Extra controls pass: which dead ones a compiler drops depends on its simplifier.
    if missing := [c.path for c in expected if c.path not in got]:
        return f"missing {missing[:2]}; listed instead: {sorted(got.keys() - {c.path for c in expected})[:2]}"
    for control in expected:
        fields = () if control.kind in ("button", "checkbox") else ("init", "min", "max", "step")
        mine = got[control.path]
        same = all(math.isclose(mine[f], getattr(control, f), rel_tol=1e-5, abs_tol=1e-12) for f in fields)
        if mine["kind"] != control.kind or not same:
            return f"expected {control}, got {mine}"
    return None


def off_the_tie(program: Path) -> Path:
    if program.name not in OFF_THE_TIE:
        return program
    old, new = OFF_THE_TIE[program.name]
    print(f"{program.stem}: rounding decides a tie, so it is compared with `{new}` for `{old}`", flush=True)
    moved = peer.CACHE / "off-the-tie" / program.name
    moved.parent.mkdir(parents=True, exist_ok=True)
    moved.write_text(program.read_text().replace(old, new))
    return moved


def compare(binary: str, program: Path, include: tuple[Path, ...]) -> tuple[str, str]:
    expected = reference(program, include)
    if "skip" in expected:
        return "skipped", expected["skip"]
    controls = [peer.Control(**c) for c in expected["controls"]]
    inputs, outputs = expected["inputs"], len(expected["peaks"])

    def run(verb: str, *words: object) -> str:
        search = [w for directory in (*include, peer.LIBRARIES) for w in ("-I", directory)]
        command = [str(w) for w in (binary, verb, program, "--double", *search, *words)]
        return subprocess.run(
            command, capture_output=True, errors="replace", timeout=SECONDS_PER_PROGRAM, check=True
        ).stdout

    with tempfile.TemporaryDirectory() as scratch:
        source, sink = Path(scratch, "in.wav"), Path(scratch, "out.wav")
        words: list[object] = ["-o", sink, "--frames", FRAMES, "--sample-rate", SAMPLE_RATE, "--block", BLOCK]
        if inputs:
            soundfile.write(source, stimulus(inputs).T, SAMPLE_RATE, subtype="FLOAT")
            words += ["-i", source]
        for frame, path, value in gestures(controls):
            words += ["--set", f"{path}={value!r}@{frame}"]
        try:
            info = json.loads(run("check", "--json"))
            if (info["inputs"], info["outputs"]) != (inputs, outputs):
                return "failed", f"channels: expected {inputs} in, {outputs} out"
            if difference := controls_differ(controls, info["controls"]):
                return "failed", f"controls: {difference}"
            run("render", *words)
            got = soundfile.read(sink, always_2d=True)[0].T
        except subprocess.TimeoutExpired:
            return "failed", "ran out of time"
        except subprocess.CalledProcessError as error:
            return "failed", f"exit {error.returncode}: {error.stderr or error.stdout}"
        except (json.JSONDecodeError, KeyError, soundfile.LibsndfileError) as error:
            return "failed", f"unreadable result: {error!r}"

    if got.shape != (outputs, FRAMES):
        return "failed", f"audio: expected {outputs} channels of {FRAMES} frames, got {got.shape}"
    wanted = np.frombuffer(base64.b64decode(expected["fingerprint"]), "<f4").reshape(outputs, -1)
    spans = wanted.shape[1]
    at = first_difference(wanted, fingerprint(got)[:, :spans], TOLERANCE * np.array(expected["peaks"]) + FLOOR)
    if at < spans:
        return "failed", f"audio: first differs in frames {at * SPAN}..{(at + 1) * SPAN}"
    return "passed", ""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", help="examples, library, or a folder of .dsp files")
    parser.add_argument("--bin", default="target/release/hemiola")
    parser.add_argument("--only", default="", help="only names that contain this")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="only every Nth program")
    parser.add_argument("--need", type=float, default=100, metavar="PERCENT")
    parser.add_argument("-I", dest="include", type=Path, action="append", default=[])
    parser.add_argument("--show-skipped", action="store_true")
    parser.add_argument("--dump", type=Path, metavar="WAV", help="write the reference's audio for the first match")
    options = parser.parse_args()

    named = {"examples": peer.examples, "library": peer.library_tests}
    corpus = named[options.corpus]() if options.corpus in named else peer.folder(Path(options.corpus).resolve())
    names = [name for name in corpus if options.only in name][:: options.every]
    include = tuple(p.resolve() for p in options.include)
    if not names:
        sys.exit("no program matches")
    if options.dump:
        answer = make_reference(corpus[names[0]], include, options.dump)
        print(corpus[names[0]], *gestures([peer.Control(**c) for c in answer.get("controls", [])]), sep="\n")
        return 0
    if not os.access(options.bin, os.X_OK):
        sys.exit(f"no executable at {options.bin}")

    counts: Counter[str] = Counter()
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        verdicts = pool.map(lambda name: compare(options.bin, off_the_tie(corpus[name]), include), names)
        for name, (verdict, why) in zip(names, verdicts, strict=True):
            counts[verdict] += 1
            if verdict == "failed" or (verdict == "skipped" and options.show_skipped):
                print(f"{verdict} {name}: {' '.join(why.split())[:300]}", flush=True)
    print(f"{counts['passed']} passed, {counts['failed']} failed, {counts['skipped']} skipped")
    judged = counts["passed"] + counts["failed"]
    return 0 if judged and 100 * counts["passed"] >= options.need * judged else 1


def print_reference(program: str, *include: str) -> None:
    try:
        answer = make_reference(Path(program), tuple(map(Path, include)))
    except peer.Refused:
        answer = {"skip": "the reference compiler refuses it, or it needs sound files"}
    print(f"\n{json.dumps(answer)}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--make-reference"]:
        print_reference(*sys.argv[2:])
    else:
        sys.exit(main())
