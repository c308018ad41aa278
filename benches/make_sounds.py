#!/usr/bin/env python3
"""Mix a labelled set of speech, music and noise for `aircheck learn sounds`.

    make_sounds.py OUT --speech FOLDER... --music FOLDER...

Each folder is one source, and sources are drawn evenly. Speech is put through rooms, telephone lines, compressors,
noise, crowds, traffic, applause, wind and music beds, as in a broadcast. Some is resynthesised as singing, which counts
as music. Needs ffmpeg.
"""

import argparse
import json
import subprocess
import wave
from functools import cache
from pathlib import Path

import numpy as np
import pyworld
from numpy.typing import NDArray

RATE = 16_000
RECORDING_SECONDS = 600
Sound = NDArray[np.float64]
random = np.random.default_rng(1)


@cache
def read(path: Path) -> NDArray[np.int16]:
    """Empty if ffmpeg cannot read it."""
    command = ["ffmpeg", "-v", "error", "-i", str(path), "-t", "150", "-ac", "1", "-ar", str(RATE), "-f", "s16le", "-"]
    return np.frombuffer(subprocess.run(command, capture_output=True, check=False).stdout, np.int16)


def files_in(folder: Path, least_bytes: int) -> list[Path]:
    """Up to 120 sound files, spread evenly."""
    found = sorted(p for p in folder.rglob("*") if p.suffix in (".ogg", ".wav", ".flac", ".mp3", ".g722"))
    found = [p for p in found if p.stat().st_size >= least_bytes and "silence" not in p.parts]
    if not found:
        raise SystemExit(f"{folder} holds no sound file of at least {least_bytes} bytes")
    return found[:: len(found) // 120 + 1]


def at_level(sound: Sound, decibels: float) -> Sound:
    return np.asarray(sound / (sound.std() + 1e-9) * 10 ** (decibels / 20))


def filtered(sound: Sound, hertz: list[float], decibels: list[float]) -> Sound:
    size = 1 << len(sound).bit_length()
    gains = 10 ** (np.interp(np.fft.rfftfreq(size, 1 / RATE), hertz, decibels) / 20)
    return np.fft.irfft(np.fft.rfft(sound, size) * gains)[: len(sound)]


def coloured(sound: Sound, spread: float, tilt: float = 0) -> Sound:
    hertz = [50.0 * 2**octave for octave in range(9)]
    return filtered(sound, hertz, [random.normal(0, spread) + tilt * octave for octave in range(9)])


def in_room(sound: Sound) -> Sound:
    time = np.arange(RATE) / RATE
    echo = random.normal(size=RATE) * 10 ** (-3 * time / random.uniform(0.15, 0.9))
    echo *= random.uniform(0.2, 1.3) / np.linalg.norm(echo)
    echo[0] = 1
    size = 1 << (len(sound) + RATE).bit_length()
    return np.fft.irfft(np.fft.rfft(sound, size) * np.fft.rfft(echo, size))[: len(sound)]


def compressed(sound: Sound) -> Sound:
    power = np.convolve(np.resize(sound**2, (len(sound) // 160 + 1, 160)).mean(1), np.hanning(9) / 4, "same")
    gain = (power + 0.003 * power.mean() + 1e-12) ** -random.uniform(0.1, 0.3)
    return np.asarray(sound * np.interp(np.arange(len(sound)) / 160 - 0.5, np.arange(len(gain)), gain))


def noise(samples: int) -> Sound:
    time = np.arange(samples) / RATE
    sound = at_level(coloured(random.normal(size=samples), 5, random.uniform(-7, 1)), 0)
    style = random.random()
    if style < 0.2:  # wind, traffic
        sound *= 10 ** (np.interp(time * random.uniform(0.3, 3), np.arange(200), random.normal(0, 0.25, 200)))
    elif style < 0.4:  # clapping, clicks, knocks
        hits = (random.random(samples // 80 + 1) < 10 ** random.uniform(-2.5, -0.5)) * random.random(samples // 80 + 1)
        decay = np.exp(-np.arange(60) / random.uniform(1, 12))
        sound *= np.repeat(np.convolve(hits, decay)[: len(hits)], 80)[:samples] + 10 ** random.uniform(-2.5, -1)
    elif style < 0.5:  # mains
        hertz = random.choice([50, 60])
        sound += sum(random.uniform(0, 6) / n * np.sin(2 * np.pi * hertz * n * time) for n in range(1, 8))
    return sound


def chopped(sound: Sound) -> Sound:
    """Staccato on a strict beat, as sparse electronic music is."""
    beats = np.arange(len(sound)) / RATE * random.uniform(2, 8)
    accents = random.uniform(0.2, 1, 8)[beats.astype(int) % 8]
    return np.asarray(sound * (accents * np.exp(-random.uniform(1, 5) * (beats % 1)) + 0.02))


def ending(sound: Sound) -> Sound:
    """Now and then with a fade-out."""
    fade = np.linspace(len(sound) / RATE / random.uniform(0.3, 2), 0.05, len(sound))
    return sound * np.minimum(fade, 1) if random.random() < 0.3 else sound


def draw(sources: list[list[Path]]) -> list[Path]:
    return sources[random.integers(len(sources))]


def music(sources: list[list[Path]], samples: int) -> Sound:
    while True:
        files = draw(sources)
        piece = read(files[random.integers(len(files))]).astype(float)
        speed = random.uniform(0.8, 1.35)
        start = random.uniform(0, max(len(piece) - samples * speed, 1))
        near = piece[int(start) : int(start + samples * speed) + 2]
        if len(near) > samples * speed and near.std() > 100:
            sound = np.asarray(np.interp(np.arange(samples) * speed, np.arange(len(near)), near))
            return ending(chopped(sound) if random.random() < 0.15 else sound)


def talk(sources: list[list[Path]], samples: int, longest_pause: float) -> Sound:
    files, parts = draw(sources), list[Sound]()
    while sum(map(len, parts)) < samples:
        clip = read(files[random.integers(len(files))]).astype(float)[: 12 * RATE]
        if not clip.any():
            continue
        loud = np.flatnonzero(np.abs(clip) > 0.05 * np.abs(clip).max())
        parts += [at_level(clip[loud[0] : loud[-1]], 0), np.zeros(int(random.uniform(0.03, longest_pause) * RATE))]
    whole, speed = np.concatenate(parts[:-1]), random.uniform(0.8, 1.2)
    return np.asarray(np.interp(np.arange(0, len(whole), speed), np.arange(len(whole)), whole))


def singing(sources: list[list[Path]], samples: int) -> Sound:
    """Speech with its vowels drawn out and its pitch held on notes."""
    spoken = talk(sources, samples // 2, 0.6)[:samples]
    pitch, times = pyworld.dio(spoken, RATE, frame_period=10.0)
    envelope, breath = (analyse(spoken, pitch, times, RATE) for analyse in (pyworld.cheaptrick, pyworld.d4c))
    clock = np.cumsum(np.where(pitch > 0, random.uniform(1.1, 3), 1))
    frames = np.searchsorted(clock, np.arange(clock[-1] - 1))
    note = np.cumsum(random.random(len(frames)) < random.uniform(0.015, 0.05))
    semitones = np.convolve(random.integers(-4, 6, note[-1] + 1)[note], np.hanning(9) / 4, "same")[: len(frames)]
    vibrato = random.uniform(0, 0.5) * np.sin(np.arange(len(frames)) * random.uniform(0.3, 0.42))
    slides = random.uniform(0, 0.35) * np.log2((pitch[frames] + 1) / (np.median(pitch[pitch > 0]) + 1))
    melody = random.uniform(130, 380) * 2 ** ((semitones + vibrato) / 12 + np.nan_to_num(slides)) * (pitch[frames] > 0)
    return in_room(compressed(pyworld.synthesize(melody, envelope[frames], breath[frames], RATE, 10.0)))[:samples]


def speech(sources: list[list[Path]], samples: int) -> Sound:
    sound = talk(sources, samples, random.choice([0.4, 0.8, 1.3]))
    if random.random() < 0.3:
        sound = compressed(sound)
    return in_room(sound) if random.random() < 0.35 else sound


def swell(samples: int, per_second: float, spread_db: float) -> Sound:
    """A gain that wanders."""
    places = np.arange(samples) / RATE * per_second
    knots = random.normal(0, spread_db, int(places[-1]) + 2)
    return np.asarray(10 ** (np.interp(places, np.arange(len(knots)), knots) / 20))


def crowd(sources: list[list[Path]], samples: int) -> Sound:
    voices = [np.resize(talk(sources, samples, 0.5), samples) for _ in range(random.integers(8, 20))]
    return in_room(np.sum([np.roll(voice, random.integers(samples)) * random.uniform(0.5, 1) for voice in voices], 0))


def traffic(samples: int) -> Sound:
    """Tyres that pass, over an engine."""
    tyres = filtered(random.normal(size=samples), [60, 1000, 7000], [6, 0, -25]) * swell(samples, 0.4, 5)
    phase = 2 * np.pi * np.cumsum(random.uniform(25, 70) * swell(samples, 0.5, 1.5)) / RATE
    engine = np.sum([random.random() / n * np.sin(n * phase) for n in range(1, 14)], 0)
    return at_level(tyres, 0) + at_level(engine, random.uniform(-15, 3))


def applause(samples: int) -> Sound:
    claps = (random.random(samples) < 10 ** random.uniform(1.2, 2.7) / RATE) * random.lognormal(0, 0.6, samples)
    envelope = np.convolve(claps, np.exp(-np.arange(400) / random.uniform(30, 90)))[:samples]
    bursts = filtered(random.normal(size=samples) * envelope, [200, 1500, 7000], [-20, 0, -10])
    return in_room(bursts * swell(samples, 0.5, 2))


def wind(samples: int) -> Sound:
    """Gusts on a microphone."""
    rush = filtered(random.normal(size=samples), [50, random.uniform(150, 600), 4000], [6, 0, -35])
    return rush * swell(samples, 1, 5) * swell(samples, 8, 3)


def outdoors(voices: list[list[Path]], samples: int) -> Sound:
    if random.random() < 0.45:
        return at_level(crowd(voices, samples), 0)
    return at_level([traffic, applause, wind][random.integers(3)](samples), 0)


def segment(voices: list[list[Path]], tunes: list[list[Path]]) -> tuple[str, Sound]:
    kind = str(random.choice(["speech", "music", "noise", "silence"], p=[0.44, 0.38, 0.11, 0.07]))
    samples = int(random.uniform(1.2, 5 if kind == "silence" else 14) * RATE)
    if kind == "speech":
        sound = at_level(speech(voices, samples // 2), 0)
        if (bed := random.random()) < 0.35:
            sound += at_level(music(tunes, len(sound)), -random.uniform(6, 24))
        elif bed < 0.6:
            sound += at_level(outdoors(voices, len(sound)), -random.uniform(0, 15))
    elif kind == "noise" and random.random() < 0.4:
        sound = outdoors(voices, samples)
    elif kind == "music" and random.random() < 0.3:
        sound = at_level(singing(voices, samples), 0)
        sound = at_level(sound + at_level(music(tunes, len(sound)), random.uniform(-6, 6)), 0)
    else:
        sound = at_level(music(tunes, samples) if kind == "music" else noise(samples), 0)
    if random.random() < 0.6:
        sound += at_level(noise(len(sound)), -random.uniform(5 if kind == "speech" else 18, 45))
    if kind == "speech" and random.random() < 0.2:  # rumble
        sound += at_level(filtered(noise(len(sound)), [100, 250], [0, -60]), -random.uniform(5, 25))
    sound = coloured(sound, 3)
    if random.random() < 0.2:
        sound = filtered(sound, [100, 300, 3400, 4000], [-40, 0, 0, -80])
    return kind, at_level(sound, random.uniform(-90, -50) if kind == "silence" else random.uniform(-34, -18))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("out", type=Path)
    parser.add_argument("--speech", type=Path, nargs="+", required=True)
    parser.add_argument("--music", type=Path, nargs="+", required=True)
    parser.add_argument("--recordings", type=int, default=48, help="of ten minutes each")
    options = parser.parse_args()
    voices = [files_in(folder, 8_000) for folder in options.speech]
    tunes = [files_in(folder, 300_000) for folder in options.music]
    options.out.mkdir(parents=True, exist_ok=True)
    recordings = []
    for number in range(options.recordings):
        segments, time = [], 0.0
        with wave.open(str(options.out / f"{number}.wav"), "wb") as file:
            file.setparams((1, 2, RATE, 0, "NONE", ""))
            while time < RECORDING_SECONDS:
                kind, sound = segment(voices, tunes)
                file.writeframes((np.clip(sound, -1, 1) * 32767).round().astype(np.int16).tobytes())
                segments.append({"start": time, "end": (time := time + len(sound) / RATE), "kind": kind})
        recordings.append({"file": f"{number}.wav", "segments": segments})
    (options.out / "set.json").write_text(json.dumps({"recordings": recordings}))


if __name__ == "__main__":
    main()
