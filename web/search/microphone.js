// Records a question until the speaker stops, and has the service recognise it.

import { call } from "../core/api.js";
import { styled } from "../core/dom.js";
import { TIME_ZONE, messageOf } from "../core/format.js";
import { iconButton } from "../core/widgets.js";
import { closePlayer } from "../player/bar.js";

const RATE = 16_000;
const [TICK_MS, LONGEST_MS, CLOSING_PAUSE_MS] = [50, 20_000, 1400];
/** Speech is louder than this, and a pause is this far below the loudest moment. */
const [SPEECH_LEVEL, PAUSE_SHARE] = [0.02, 0.15];

/** Browsers record in formats of their own, so it is sent as WAV. @param {Blob} recording */
async function asWav(recording) {
  const samples = (
    await new OfflineAudioContext(1, 1, RATE).decodeAudioData(await recording.arrayBuffer())
  ).getChannelData(0);
  const whole = Int16Array.from(samples, (sample) => 32767 * Math.max(-1, Math.min(1, sample)));
  const [oneChannelOfPcm, twoBytesOf16Bits] = [0x1_0001, 0x10_0002];
  const format = Uint32Array.of(16, oneChannelOfPcm, RATE, 2 * RATE, twoBytesOf16Bits);
  return new Blob([
    "RIFF",
    Uint32Array.of(36 + whole.byteLength),
    "WAVEfmt ",
    format,
    "data",
    Uint32Array.of(whole.byteLength),
    whole,
  ]);
}

/** @param {MediaStream} stream @param {(level: number) => boolean} goOn */
async function record(stream, goOn) {
  const [recorder, context] = [new MediaRecorder(stream), new AudioContext()];
  const analyser = context.createAnalyser();
  const samples = new Float32Array(analyser.fftSize);
  context.createMediaStreamSource(stream).connect(analyser);
  /** @type {Promise<Blob>} */
  const recording = new Promise((resolve) => (recorder.ondataavailable = (event) => resolve(event.data)));
  recorder.start();
  const started = performance.now();
  let [loudest, lastSpeech, level] = [0, started, 0];
  while (
    goOn(level) &&
    performance.now() - started < LONGEST_MS &&
    (loudest < SPEECH_LEVEL || performance.now() - lastSpeech < CLOSING_PAUSE_MS)
  ) {
    await new Promise((resolve) => setTimeout(resolve, TICK_MS));
    analyser.getFloatTimeDomainData(samples);
    level = Math.sqrt(samples.reduce((sum, sample) => sum + sample * sample, 0) / samples.length);
    loudest = Math.max(loudest, level);
    if (level > PAUSE_SHARE * loudest) lastSpeech = performance.now();
  }
  recorder.stop();
  stream.getTracks().forEach((track) => track.stop());
  await context.close();
  return recording;
}

async function openMicrophone() {
  if (!navigator.mediaDevices) throw new Error("browsers allow the microphone only over HTTPS or on localhost");
  return navigator.mediaDevices.getUserMedia({ audio: true }).catch((error) => {
    throw new Error(
      error.name === "NotAllowedError"
        ? "the browser does not allow this page the microphone"
        : "no microphone was found",
    );
  });
}

/** @param {(news: string) => void} tell @param {(heard: string) => unknown} ask @param {AbortSignal} signal */
export function microphoneButton(tell, ask, signal) {
  let isBusy = false;
  async function listen() {
    button.ariaPressed = String(!isBusy);
    if (isBusy) return;
    isBusy = true;
    try {
      closePlayer();
      const stream = await openMicrophone();
      tell("Listening… Ask your question, then pause.");
      const recording = await record(
        stream,
        (level) => styled(button, { level }).ariaPressed === "true" && !signal.aborted,
      );
      button.ariaPressed = "false";
      tell("Recognising…");
      const body = new FormData();
      body.append("file", await asWav(recording), "question.wav");
      /** @type {{heard: string}} */
      const { heard } = await call("POST", `/v1/search?${new URLSearchParams({ tz: TIME_ZONE, limit: "0" })}`, {
        body,
        signal,
      });
      ask(heard);
    } catch (error) {
      tell(messageOf(error));
    }
    [isBusy, button.ariaPressed] = [false, "false"];
  }
  const button = iconButton("microphone", "Ask aloud", listen, {
    class: "bare microphone-button",
    "aria-pressed": false,
  });
  return button;
}
