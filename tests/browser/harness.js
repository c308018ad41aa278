// Starts the program and Chromium. tests/service/browser.rs runs these tests; after that, so does `npm test`.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

import axe from "axe-core";
import { chromium } from "playwright-core";

/** Only a guard against hanging. */
const PATIENCE_MS = 90_000;
/** For a recogniser, which shares the cores with all other tests and may have to be downloaded first. */
export const LONG_PATIENCE_MS = 10 * PATIENCE_MS;
export const NO_MODELS = {
  HF_HUB_OFFLINE: "1",
  AIRCHECK_HMM__MODEL: "nobody/nothing",
  AIRCHECK_SEARCH__EMBEDDER: "",
  AIRCHECK_SEARCH__CROSS_ENCODER: "",
};

export const projectPath = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
export const projectFile = (path) => readFileSync(projectPath(path));

/** Every look takes a core from the service, so the pauses grow. */
const pause = (started) => Math.min(400, Math.max(30, (Date.now() - started) / 10));

export async function until(condition, patience = PATIENCE_MS) {
  for (const started = Date.now(); Date.now() - started < patience; await sleep(pause(started))) {
    const value = await condition();
    if (value) return value;
  }
  assert.fail(`still not: ${condition}`);
}

/** CHROMIUM, or the system's. If there is none it is installed: from Debian for root, and else as Playwright's own. */
function findChromium() {
  const onPath = (name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name));
  const find = () =>
    [process.env.CHROMIUM, ...["chromium", "google-chrome"].flatMap(onPath), chromium.executablePath()].find(
      (path) => path && existsSync(path),
    );
  const run = (program, ...options) => execFileSync(program, options, { stdio: ["ignore", "ignore", "inherit"] });
  if (find()) return find();
  if (process.getuid() === 0 && existsSync("/etc/debian_version")) {
    run(projectPath("tests/install.sh"), "chromium", "fonts-liberation");
  } else {
    run("npx", "playwright-core", "install", "--no-shell", "chromium");
  }
  return find();
}

export class Service {
  folder = mkdtempSync(join(tmpdir(), "aircheck-"));
  url = "http://127.0.0.1:0";

  constructor(settings) {
    const own = Object.entries(process.env).filter(([name]) => !/^(AIRCHECK_|RUST_LOG)/.test(name));
    this.env = { ...Object.fromEntries(own), ...settings };
  }

  /** On the same port as before. */
  async start() {
    const options = ["serve", "--listen", new URL(this.url).host, "--data-dir", this.folder];
    const program = process.env.PROGRAM ?? projectPath("target/debug/aircheck");
    this.process = spawn(program, options, { env: this.env, stdio: ["ignore", "ignore", "pipe"] });
    this.url = await new Promise((resolve, reject) => {
      createInterface(this.process.stderr).on(
        "line",
        (line) => /listening on/.test(line) && resolve(line.match(/http\S+/)[0]),
      );
      this.process.on("exit", () => reject(new Error("the service did not start")));
    });
  }

  async kill() {
    if (this.process.kill("SIGKILL")) await once(this.process, "exit");
  }

  async call(method, path, body) {
    const headers = { authorization: `Bearer ${this.env.AIRCHECK_API_KEY}`, connection: "close" };
    const response = await fetch(this.url + path, {
      method,
      headers,
      body: body instanceof FormData ? body : JSON.stringify(body),
    });
    assert.ok(response.ok, `${path}: ${response.status}`);
    return response.status === 204 ? null : response.json();
  }

  /** Waits until it is searchable. A part that is a buffer, or is named "captions", is sent as a file. */
  async add(parts) {
    const form = new FormData();
    for (const [name, value] of Object.entries(parts))
      form.append(name, Buffer.isBuffer(value) || name === "captions" ? new Blob([value]) : value);
    const { id } = await this.call("POST", "/v1/broadcasts", form);
    await until(async () => (await this.call("GET", "/v1/status")).pending === 0, LONG_PATIENCE_MS);
    return id;
  }
}

/** Runs `scenario`, and fails on any error in the console that its `expected` patterns do not cover. */
export async function withPage(settings, scenario, timezoneId = "UTC") {
  const service = new Service(settings);
  const microphone = [
    "--use-fake-device-for-media-stream",
    `--use-file-for-fake-audio-capture=${projectPath("tests/fixtures/question.wav")}%noloop`,
  ];
  const browser = await chromium.launch({
    executablePath: findChromium(),
    args: [...microphone, "--autoplay-policy=no-user-gesture-required", "--disable-quic", "--no-proxy-server"],
  });
  try {
    await service.start();
    const context = await browser.newContext({
      baseURL: service.url,
      timezoneId,
      permissions: ["microphone", "clipboard-read", "clipboard-write"],
    });
    const [errors, expected] = [[], []];
    context.setDefaultTimeout(PATIENCE_MS);
    context.on(
      "console",
      (message) => message.type() === "error" && errors.push(`${message.text()} ${message.location().url}`),
    );
    context.on("weberror", (error) => errors.push(error.error().stack));
    await scenario({ service, page: await context.newPage(), expected });
    assert.deepEqual(
      errors.filter((error) => !expected.some((pattern) => pattern.test(error))),
      [],
    );
  } finally {
    await browser.close();
    await service.kill();
    rmSync(service.folder, { recursive: true });
  }
}

/** Light on a desktop and dark on a phone: no serious finding of axe-core's, and nothing wider than the screen. */
export async function assertAccessible(page) {
  await page.evaluate(axe.source);
  for (const [colorScheme, width] of [
    ["dark", 360],
    ["light", 1280],
  ]) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 800 });
    const { violations } = await page.evaluate(() => window.axe.run({ preload: false }));
    const serious = violations.filter(({ impact }) => ["serious", "critical"].includes(impact));
    assert.deepEqual(
      serious.flatMap(({ id, nodes }) => nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`)),
      [],
    );
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), `too wide for ${width}`);
  }
}

export async function downloaded(page, control) {
  const [download] = await Promise.all([page.waitForEvent("download"), control.click()]);
  return readFileSync(await download.path());
}

export async function fillIn(page, opener, fields, action = "Save") {
  if (opener) await button(page, opener).click();
  for (const [label, value] of Object.entries(fields))
    await page.getByRole("dialog").getByLabel(label, { exact: true }).fill(value);
  await button(page, action).click();
}

export const file = (name, buffer) => ({ name, buffer: Buffer.from(buffer), mimeType: "application/octet-stream" });
export const button = (page, name) => page.getByRole("button", { name, exact: typeof name === "string" });
export const link = (page, name) => page.getByRole("link", { name, exact: typeof name === "string" });

export function media(page) {
  const state = ({ currentTime, paused, currentSrc }) => ({
    time: currentTime,
    paused,
    source: currentSrc.split("/").at(-1),
  });
  return page.locator("audio, video").evaluate(state);
}

export async function ask(page, question) {
  await page.getByRole("combobox", { name: "Question" }).fill(question);
  await page.keyboard.press("Enter");
  await until(async () => (await page.title()).startsWith(question));
}

/** Captions with a cue every four seconds. */
export function captionsOf(texts) {
  const time = (seconds) => new Date(1000 * seconds).toISOString().slice(11, 23);
  return `WEBVTT\n\n${texts.map((text, at) => `${time(4 * at)} --> ${time(4 * at + 3.8)}\n${text}\n\n`).join("")}`;
}

/** The sample's captions, over and over. */
export function longCaptions(hours) {
  const texts = projectFile("samples/evening.srt")
    .toString()
    .trim()
    .split(/\r?\n\r?\n/)
    .map((cue) => cue.split(/\r?\n/).slice(2).join("\n"));
  const text = (_, at) => `${texts[at % texts.length]}${at === 900 * hours - 1 ? " Zanzibar." : ""}`;
  return captionsOf(Array.from({ length: 900 * hours }, text));
}
