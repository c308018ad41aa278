#!/usr/bin/env python3
"""Make bulletin.mp3: each line of bulletin.txt in a synthetic voice, with a tune before each. Needs ffmpeg.

The news is invented. The voices are Piper's, trained on public-domain recordings.
"""

import subprocess
from pathlib import Path

import numpy as np
from huggingface_hub import hf_hub_download
from numpy.typing import NDArray
from piper import PiperVoice

RATE = 22_050
VOICES = ["ljspeech", "john", "ljspeech"]
MELODY = [0, 4, 7, 12, 7, 9, 12, 16]


def tune() -> NDArray[np.float64]:
    time = np.arange(int(3.6 * RATE)) / RATE
    sound = np.zeros(len(time))
    for start, semitones in [(0.0, -12), (0.0, -5), *((0.35 * beat, note) for beat, note in enumerate(MELODY))]:
        age = np.maximum(time - start, 0)
        hertz = 330 * 2 ** (semitones / 12)
        sound += np.exp(-1.5 * age) * sum(np.sin(2 * np.pi * hertz * n * age) / n**1.5 for n in range(1, 7))
    return np.asarray(0.08 * sound * np.minimum(1, 4 * (time[-1] - time)))


def speak(text: str, name: str) -> NDArray[np.float64]:
    path = f"en/en_US/{name}/medium/en_US-{name}-medium.onnx"
    model, config = (hf_hub_download("rhasspy/piper-voices", file) for file in (path, path + ".json"))
    pause = np.zeros(int(0.3 * RATE))
    sentences = PiperVoice.load(model, config).synthesize(text)
    return np.concatenate([pause, *(np.append(0.6 * sentence.audio_float_array, pause) for sentence in sentences)])


def main() -> None:
    here = Path(__file__).parent
    items = (here / "bulletin.txt").read_text().splitlines()
    sound = np.concatenate(
        [part for text, name in zip(items, VOICES, strict=True) for part in (tune(), speak(text, name))]
    )
    source = ["-f", "f64le", "-ar", str(RATE), "-i", "-"]
    target = ["-b:a", "40k", "-metadata", "title=Sample bulletin", "-bitexact", str(here / "bulletin.mp3")]
    subprocess.run(["ffmpeg", "-v", "error", "-y", *source, *target], input=sound.tobytes(), check=True)


if __name__ == "__main__":
    main()
