// How quickly the web page opens and scrolls a long transcript, and answers with 500 uploads queued.

import { NO_MODELS, ask, button, link, longCaptions, projectFile, until, withPage } from "../tests/browser/harness.js";

const SAMPLES_IN_AN_HOUR = 71;
const ROUNDS = 5;

const row = (/** @type {unknown[]} */ ...cells) => console.log(`| ${cells.join(" | ")} |`);
const quantile = (/** @type {number[]} */ values, /** @type {number} */ share) =>
  values.toSorted((a, b) => a - b)[Math.floor(share * (values.length - 1))].toFixed(0);

/** In the page: the milliseconds from frame to frame while it scrolls at 6,000 pixels a second. @param {Element} list */
async function scroll(list) {
  const frames = [];
  for (let last = await new Promise(requestAnimationFrame); frames.length < 300;) {
    list.scrollTop += 100;
    const now = await new Promise(requestAnimationFrame);
    frames.push(now - last);
    last = now;
  }
  return frames;
}

await withPage(NO_MODELS, async ({ service, page }) => {
  row("Hours", "Words", "Opens, ms (median, slowest)", "Frame, ms (median, 99th percentile)");
  for (const hours of [0.25, 3]) {
    const file = Buffer.concat(Array(Math.ceil(SAMPLES_IN_AN_HOUR * hours)).fill(projectFile("samples/bulletin.mp3")));
    const [id, opening] = [await service.add({ file, captions: longCaptions(hours) }), []];
    for (let round = 0; round < ROUNDS; round++) {
      await page.goto(`/broadcasts/${id}`, { waitUntil: "commit" });
      opening.push(
        await (
          await page.waitForFunction(() => document.querySelector("[data-word]") && performance.now())
        ).jsonValue(),
      );
    }
    const frames = await page.locator(".transcript").evaluate(scroll);
    const { words } = await service.call("GET", `/v1/broadcasts/${id}/transcript`);
    row(
      hours,
      words.length,
      `${quantile(opening, 0.5)}, ${quantile(opening, 1)}`,
      `${quantile(frames, 0.5)}, ${quantile(frames, 0.99)}`,
    );
  }

  row("Uploads", "From typing a question to its hits, ms (median, slowest)");
  const tone = projectFile("tests/fixtures/tone.wav");
  for (const count of [0, 500]) {
    await link(page, "Archive").click();
    const files = Array.from({ length: count }, (_, at) => ({
      name: `${at}.wav`,
      mimeType: "audio/wav",
      buffer: Buffer.concat([tone, Buffer.from(String(at))]),
    }));
    await page.locator("[type=file]").setInputFiles(files);
    if (count) await button(page, /^Upload /).click();
    await link(page, "Search").click();
    const answers = [];
    for (const question of ["bank", "rain", "prices", "river", "wages"]) {
      const started = performance.now();
      await ask(page, question);
      answers.push(performance.now() - started);
    }
    row(count, `${quantile(answers, 0.5)}, ${quantile(answers, 1)}`);
    await until(async () => (await service.call("GET", "/v1/status")).queued === count);
  }
});
