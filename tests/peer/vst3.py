"""Hosts the VST3 plugins in pedalboard. Give it the folder of the bundles."""

import os
import sys
import tempfile
import unittest
from pathlib import Path
from typing import Any

import numpy as np
import pedalboard
from numpy.typing import NDArray

RATE = 44100
ECHO = (
    'import("gap.lib"); echo = _ <: _, @(gap) * hslider("level [unit:x]", 0.5, 0, 2, 0.01) :> _; process = echo, echo;'
)
ORGAN = """declare options "[nvoices:4]"; import("hemiola.lib");
process = sine(hslider("freq", 1, 1, 9000, 0.01)) * button("gate");"""


def load(name: str, program: Path | None = None) -> Any:  # noqa: ANN401
    os.environ["HEMIOLA_PROGRAM"] = str(program or "")
    return pedalboard.load_plugin(str(Path(sys.argv[1]) / f"{name}.vst3"))


def echoed(sound: NDArray[np.float32], level: float) -> NDArray[np.float32]:
    mixed = sound.copy()
    mixed[:, 100:] += level * sound[:, :-100]
    return mixed


class Hosted(unittest.TestCase):
    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.noise = np.random.default_rng(1).uniform(-1, 1, (2, 5000)).astype(np.float32)

    def write(self, name: str, text: str) -> Path:
        (self.folder / name).write_text(text)
        return self.folder / name

    def echo(self) -> Any:  # noqa: ANN401
        self.write("gap.lib", "gap = 100;")
        return load("Hemiola", self.write("echo.dsp", ECHO))

    def test_the_effect_plays_its_program_in_stereo_and_in_mono(self) -> None:
        effect = self.echo()
        for sound in (self.noise, self.noise[:1]):
            np.testing.assert_allclose(effect(sound, RATE, buffer_size=333), echoed(sound, 0.5), atol=1e-6)

    def test_a_restored_state_needs_no_files_and_is_right_from_the_first_sample(self) -> None:
        effect = self.echo()
        effect.parameters["slot_1"].raw_value = 0.75
        effect(self.noise, RATE)
        state = effect.raw_state
        del effect
        for file in self.folder.iterdir():
            file.unlink()

        restored = load("Hemiola")
        restored.raw_state = state
        np.testing.assert_allclose(restored(self.noise, RATE), echoed(self.noise, 1.5), atol=1e-6)
        self.assertEqual(restored.parameters["slot_1"].string_value, "level: 1.50 x")

    def test_the_synth_plays_a_note_at_its_pitch_and_time(self) -> None:
        synth = load("Hemiola Synth", self.write("organ.dsp", ORGAN))
        notes = [(bytes([0x90, 69, 100]), 0.5), (bytes([0x80, 69, 0]), 1.5)]
        sound = synth(notes, duration=2.0, sample_rate=RATE)[0]
        self.assertFalse(sound[: RATE // 2].any() or sound[3 * RATE // 2 :].any())
        self.assertEqual(np.abs(np.fft.rfft(sound[RATE // 2 :][:RATE])).argmax(), 440)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
