#!/usr/bin/env python3
"""Fit the built-in speaker encoder, a small time-delay network, by contrastive learning.

    fit_speaker_encoder.py OUT --corpora train.jsonl... --sets FOLDER/FILE... --voices FOLDER... --music FOLDER...

A corpus has lines of "file" and "speaker". In a recording of a set, each segment of speech is a voice. A folder's files
are grouped into voices by their names. Each voice becomes many, as its pitch and its formants are shifted apart.
"""

import argparse
import json
import re
from collections import defaultdict
from itertools import takewhile
from pathlib import Path

import av
import numpy as np
import torch
from harness import RATE, recordings_of
from numpy.typing import NDArray
from safetensors.torch import save_file
from torch import Tensor, nn

# These must agree with src/diarization/speaker_encoder.rs.
WINDOW, HOP, BANDS, LOW_HERTZ, HIGH_HERTZ, FLOOR = 512, 320, 64, 50, 7600, 1e-6
BINS = WINDOW // 2 + 1
LAYERS = [(3, 160), (3, 160), (3, 160), (1, 320)]
DIMENSIONS = 64

LEAST_SECONDS, MOST_SECONDS = 4, 90
# The voices of a group share a channel, so that the channel does not tell them apart.
GROUPS, GROUP_SIZE = 8, 10
# The speaker is in the name of a file of Fish Fillets or Tux Paint. Elsewhere a folder holds one voice.
NAMED_VOICE = re.compile(r"/(?:cs|nl)/\w+-([a-z]+)-[^/]*$|_desc_(\w+)\.ogg$")
Sound = NDArray[np.float32]


def decode_audio(file: Path, seconds: float = float("inf")) -> Sound:
    """Empty if it cannot be read."""
    resampler = av.AudioResampler("flt", "mono", RATE)
    try:
        with av.open(str(file), metadata_errors="ignore") as container:
            frames = takewhile(lambda frame: (frame.time or 0) < seconds, container.decode(audio=0))
            parts = [part for frame in frames for part in resampler.resample(frame)]
    except (av.FFmpegError, ValueError) as error:
        print(f"{file} is left out: {error}")
        parts = []
    return np.concatenate([np.zeros(0, np.float32), *(part.to_ndarray()[0] for part in parts)])


def spectra(sound: Sound) -> Tensor:
    """The log power of each frame."""
    frames = torch.from_numpy(sound).unfold(0, WINDOW, HOP)
    frames = (frames - frames.mean(1, keepdim=True)) * torch.hamming_window(WINDOW, periodic=False)
    return (torch.fft.rfft(frames).abs().square() + 1e-9).log()


def joined(files: list[Path]) -> Sound:
    """The files at one level, without the silence at their ends."""
    parts: list[Sound] = []
    for file in files:
        if sum(map(len, parts)) > MOST_SECONDS * RATE:
            break
        if (clip := decode_audio(file)).any():
            loud = np.flatnonzero(np.abs(clip) > 0.04 * np.abs(clip).max())
            clip = clip[max(0, loud[0] - RATE // 12) : loud[-1] + RATE // 12]
            parts.append(0.05 * clip / clip.std())
    return np.concatenate(parts or [np.zeros(0, np.float32)])


def voices_of_corpus(corpus: Path) -> list[Sound]:
    files = defaultdict[str, list[Path]](list)
    for line in map(json.loads, corpus.read_text("utf-8").splitlines()):
        files[line["speaker"]].append(corpus.parent / line["file"])
    return list(map(joined, files.values()))


def voices_of_recording(file: Path) -> list[Sound]:
    sound = decode_audio(file)
    segments = next(one for one in recordings_of(file.parent) if one["file"] == file.name)["segments"]
    return [sound[int(one["start"] * RATE) : int(one["end"] * RATE)] for one in segments if one["kind"] == "speech"]


def voices_of_folder(folder: Path) -> list[Sound]:
    files = defaultdict[object, list[Path]](list)
    for file in sorted(path for path in folder.rglob("*") if path.suffix in (".ogg", ".wav", ".opus", ".g722")):
        named = NAMED_VOICE.search(file.as_posix())
        files[named.groups() if named else file.parent].append(file)
    return [joined(own[:: len(own) // 100 + 1]) for own in files.values() if len(own) >= 10]


def music_in(folders: list[Path]) -> Tensor:
    """The spectra of 15 s from each piece."""
    files = [file for folder in folders for file in sorted(folder.rglob("*.ogg")) if file.stat().st_size > 500_000]
    pieces = (decode_audio(file, 25)[10 * RATE :] for file in files)
    return torch.cat([spectra(piece).half() for piece in pieces if len(piece) > RATE])


def mel_filters() -> Tensor:
    low, high = (np.log1p(hertz / 700) for hertz in (LOW_HERTZ, HIGH_HERTZ))
    step = (high - low) / (BANDS + 1)
    mels = torch.log1p(torch.linspace(0, RATE / 2, BINS) / 700)
    return (1 - (mels[:, None] - low - step * torch.arange(1, BANDS + 1)).abs() / step).clamp(min=0)


def uniform(low: float, high: float, *shape: int) -> Tensor:
    return torch.empty(shape).uniform_(low, high)


def stretched(values: Tensor, factors: Tensor) -> Tensor:
    """Each item of `[items, frames, bins]` with its frequencies multiplied by its factor."""
    places = (torch.arange(BINS) / factors[:, None, None]).clamp(max=BINS - 1.001)
    below = places.long().expand_as(values)
    return torch.lerp(values.gather(2, below), values.gather(2, below + 1), places.frac())


def curves(count: int, spread_db: float) -> Tensor:
    """Smooth random gains of power, as `[count, 1, bins]`."""
    octaves = torch.log2(torch.arange(BINS) + 2.0)
    bumps = torch.exp(-((octaves - torch.linspace(1, 8, 9)[:, None]) ** 2) / 0.5)
    return 10 ** (torch.randn(count, 1, 9) @ bumps * spread_db / 10)


class Augmenter:
    def __init__(self, sources: list[list[Tensor]], music: Tensor) -> None:
        self.sources, self.music, self.filters = sources, music, mel_filters()
        self.chances = torch.tensor([sum(len(voice) ** 0.5 for voice in source) for source in sources])
        near = (torch.arange(BINS)[:, None] - torch.arange(BINS)) / 5.0
        self.smoothing = torch.softmax(-(near**2) / 2, 0)

    def crops(self, frames: int) -> Tensor:
        """Two crops of each voice, one after the other, from the two sides of a random point."""
        crops = []
        for source in (self.sources[at] for at in torch.multinomial(self.chances, GROUPS, replacement=True)):
            for voice in (source[at] for at in np.random.randint(len(source), size=GROUP_SIZE)):
                first = np.random.randint(len(voice))
                for start in (first, first + np.random.randint(frames, max(frames, len(voice) - frames) + 1)):
                    crops.append(voice[torch.arange(start, start + frames) % len(voice)])
        return torch.stack(crops).float()

    def batch(self, frames: int) -> Tensor:
        crops = self.crops(frames)
        count = len(crops)

        def for_voice(values: Tensor) -> Tensor:
            return values.repeat_interleave(2, 0)

        def for_group(values: Tensor) -> Tensor:
            return values.repeat_interleave(2 * GROUP_SIZE, 0)

        formants = for_group(uniform(-0.1, 0.1, GROUPS)) + for_voice(uniform(-0.05, 0.05, count // 2))
        pitch = for_group(uniform(-0.15, 0.15, GROUPS)) + for_voice(uniform(-0.08, 0.08, count // 2))
        # A speaker's pitch moves from one sentence to the next.
        pitch += formants + 0.07 * torch.randn(count)
        envelope = crops @ self.smoothing
        power = (stretched(envelope, formants.exp()) + stretched(crops - envelope, pitch.exp())).exp()
        power *= for_voice(curves(count // 2, 1.5)) * curves(count, 1.2)
        lags = torch.arange(frames)[:, None] - torch.arange(frames)
        echo = uniform(0.3, 0.75, GROUPS, 1, 1) ** lags.clamp(min=0) * (lags > 0)
        echo *= uniform(-0.3, 0.3, GROUPS, 1, 1).relu()
        power += for_group(echo) @ power
        noise = for_group(curves(GROUPS, 5) / (torch.arange(BINS) + 8.0) ** uniform(0, 2, GROUPS, 1, 1))
        below = 10 ** -(for_group(uniform(1.2, 5, GROUPS, 1, 1)) + uniform(-0.4, 0.4, count, 1, 1))
        level = power.sum(2, keepdim=True).mean(1, keepdim=True)
        power += noise / noise.sum(2, keepdim=True) * level * below * torch.empty(frames, BINS).exponential_()
        for at in np.flatnonzero(np.random.random(count) < 0.25):
            bed = self.music[np.random.randint(len(self.music) - frames) :][:frames].float().exp()
            power[at] += bed / bed.sum(1).mean() * level[at] * 10 ** -np.random.uniform(0.7, 2.2)
        hertz = torch.linspace(0, RATE / 2, BINS)
        line = torch.sigmoid((hertz - uniform(100, 300, GROUPS, 1, 1)) / 30) * torch.sigmoid((3600 - hertz) / 60)
        power *= for_group(torch.where(torch.rand(GROUPS, 1, 1) < 0.35, line, 1.0) * curves(GROUPS, 2.5))
        bands = power @ self.filters
        loudest = bands.sum(2, keepdim=True).amax(1, keepdim=True) * 10 ** uniform(-0.2, 0.3, count, 1, 1)
        return (bands / loudest + FLOOR).log()


class Encoder(nn.Module):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        widths = [BANDS] + [width for _, width in LAYERS]
        self.linears = nn.ModuleList(nn.Linear(taps * widths[at], width) for at, (taps, width) in enumerate(LAYERS))
        self.norms = nn.ModuleList(nn.BatchNorm1d(width) for _, width in LAYERS)
        self.head, self.centre = nn.Linear(widths[-1], DIMENSIONS), nn.BatchNorm1d(DIMENSIONS, affine=False)

    def forward(self, values: Tensor) -> Tensor:
        values = values + 8
        for (taps, _), linear, norm in zip(LAYERS, self.linears, self.norms, strict=True):
            values = linear(values.unfold(1, taps, 1).transpose(2, 3).flatten(2))
            values = norm(values.flatten(0, 1)).view_as(values).relu()
        return self.centre(self.head(values.mean(1)).float())

    def folded(self) -> dict[str, Tensor]:
        """Plain layers, with the normalisations worked into their weights."""
        tensors = {}
        for at, (linear, norm) in enumerate(zip([*self.linears, self.head], [*self.norms, self.centre], strict=True)):
            gain, shift = (norm.weight, norm.bias) if norm.affine else (1, 0)
            gain = gain / (norm.running_var + norm.eps).sqrt()
            bias = linear.bias + (8 * linear.weight.sum(1) if at == 0 else 0)
            tensors[f"{at}.weight"] = linear.weight * gain[:, None]
            tensors[f"{at}.bias"] = (bias - norm.running_mean) * gain + shift
        return {name: tensor.detach().half() for name, tensor in tensors.items()}


def fit(augmenter: Augmenter, steps: int) -> Encoder:
    encoder = Encoder()
    optimiser = torch.optim.AdamW(encoder.parameters(), weight_decay=0.1)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 6e-3, total_steps=steps, pct_start=0.1)
    places = torch.arange(2 * GROUPS * GROUP_SIZE)
    twins, groups = places ^ 1, places // (2 * GROUP_SIZE)
    for step in range(steps):
        batch = augmenter.batch(np.random.randint(50, 90))
        with torch.autocast("cpu", torch.bfloat16):
            embeddings = encoder(batch)
        embeddings = nn.functional.normalize(embeddings)
        cosines = (embeddings @ embeddings.T).fill_diagonal_(-1)
        # Within a group, what its voices share is taken out, so that their small differences count.
        grouped = embeddings.view(GROUPS, -1, DIMENSIONS)
        centred = nn.functional.normalize(grouped - 0.8 * grouped.mean(1, keepdim=True), dim=2).flatten(0, 1)
        near = (centred @ centred.T - 2 * (groups[:, None] != groups)).fill_diagonal_(-1)
        loss = nn.functional.cross_entropy(10 * cosines, twins) + 0.5 * nn.functional.cross_entropy(15 * near, twins)
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
        if step % 100 == 0:
            print(f"step {step}: loss {loss.item():.2f}", flush=True)
    return encoder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("out", type=Path)
    for name in ("--corpora", "--sets", "--voices", "--music"):
        parser.add_argument(name, type=Path, nargs="+", required=True)
    parser.add_argument("--steps", type=int, default=3500)
    options = parser.parse_args()
    sources = [
        *map(voices_of_corpus, options.corpora),
        *map(voices_of_recording, options.sets),
        *map(voices_of_folder, options.voices),
    ]
    voices = [[spectra(sound).half() for sound in source if len(sound) >= LEAST_SECONDS * RATE] for source in sources]
    print("voices:", [len(source) for source in voices], flush=True)
    torch.manual_seed(1)
    np.random.seed(1)
    save_file(fit(Augmenter(voices, music_in(options.music)), options.steps).folded(), options.out)


if __name__ == "__main__":
    main()
