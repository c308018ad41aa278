"""Sound as samples at `RATE`: read, spoken by Piper, made noisy, and written."""

import subprocess
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from harness import RATE, mono_samples
from numpy.typing import NDArray

Sound = NDArray[np.float64]
VOICES = {"ljspeech": "en_US/ljspeech/medium", "john": "en_US/john/medium", "cori": "en_GB/cori/high"}


def read(file: Path) -> Sound:
    return np.frombuffer(mono_samples(file, "f64le"))


def mp3(sound: Sound, kilobits: int = 64) -> bytes:
    command = f"ffmpeg -v error -f f64le -ar {RATE} -i - -b:a {kilobits}k -f mp3 -".split()
    return subprocess.run(command, input=sound.tobytes(), stdout=subprocess.PIPE, check=True).stdout


def resampled(sound: Sound, count: int) -> Sound:
    return np.asarray(np.fft.irfft(np.fft.rfft(sound), count) * count / len(sound))


def with_noise(sound: Sound, below_db: float, random: np.random.Generator) -> Sound:
    """Pink above 100 Hz."""
    hertz = np.fft.rfftfreq(len(sound), 1 / RATE)
    noise = np.fft.irfft(np.fft.rfft(random.normal(size=len(sound))) / np.sqrt(np.maximum(hertz, 100)), len(sound))
    return np.asarray(sound + noise * sound.std() / noise.std() * 10 ** (-below_db / 20))


@cache
def voice_named(name: str) -> Any:
    from huggingface_hub import hf_hub_download
    from piper import PiperVoice

    path = f"en/{VOICES[name]}/{VOICES[name].replace('/', '-')}.onnx"
    return PiperVoice.load(*(hf_hub_download("rhasspy/piper-voices", file) for file in (path, path + ".json")))


def speak(text: str, name: str) -> Sound:
    chunks = voice_named(name).synthesize(text)
    sentences = [
        resampled(one.audio_float_array, len(one.audio_float_array) * RATE // one.sample_rate) for one in chunks
    ]
    return np.asarray(0.5 * np.concatenate([np.pad(sentence, RATE // 5) for sentence in sentences]))
