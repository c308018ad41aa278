import assert from "node:assert/strict";
import { test } from "node:test";

import {
  ask,
  assertAccessible,
  button,
  downloaded,
  link,
  LONG_PATIENCE_MS,
  media,
  until,
  withPage,
} from "./harness.js";

test("from an empty archive to a corrected story that is found aloud", () =>
  withPage({ AIRCHECK_WHISPER__BATCH: "1" }, async ({ service, page }) => {
    await page.goto("/");
    await page.getByText("The archive is empty").waitFor();
    await assertAccessible(page);
    await button(page, "Try the sample").click();
    await page.getByText(/about \d+ s left/).waitFor({ timeout: LONG_PATIENCE_MS });
    const progress = page.getByRole("progressbar", { name: "Progress", exact: true });
    await until(() => progress.evaluate((bar) => bar.value > 0.3), LONG_PATIENCE_MS);
    await page.locator(".badge.ready").waitFor({ timeout: LONG_PATIENCE_MS });
    await assertAccessible(page);

    await page.keyboard.press("/");
    await page.getByRole("combobox").pressSequentially("telesc");
    await page.getByRole("option", { name: "telescope" }).waitFor();
    await assertAccessible(page);
    await page.keyboard.press("ArrowDown");
    await page.keyboard.press("Enter");
    assert.equal(await page.locator(".hit mark").textContent(), "telescope");
    const [hit] = (await service.call("GET", "/v1/search?q=telescope")).hits;
    await page.evaluate(() => addEventListener("playing", ({ target }) => (window.began = target.currentTime), true));
    await button(page, /^Play from/).click();
    const began = await until(() => page.evaluate(() => window.began));
    const { time } = await until(() => media(page).then((now) => now.paused && now));
    assert.ok(hit.seek > hit.start + 5 && Math.abs(began - hit.seek) < 0.3, `it began at ${began}`);
    assert.ok(Math.abs(time - hit.end) < 1, `it stopped at ${time}`);
    await assertAccessible(page);
    const clip = await downloaded(page, link(page, "Download the clip"));
    assert.ok(Math.abs(clip.length / 64_000 - (hit.end - hit.start)) < 0.01);

    await button(page.locator(".hit"), "Copy a link to this moment").click();
    await page.getByText("Link copied.").waitFor();
    await page.goto(await page.evaluate(() => navigator.clipboard.readText()));
    await page.locator(".paragraph .current", { hasText: "mountains" }).waitFor();
    await page.locator(".caption", { hasText: "A large telescope" }).waitFor();
    assert.equal((await media(page)).source, "media");
    await page.keyboard.press("k");
    await page.locator("[data-word]", { hasText: "Heavy" }).click();
    assert.ok(Math.abs((await media(page)).time - 5) < 0.5);
    await page.keyboard.press("n");
    assert.match(await page.locator(".stories .current").textContent(), /bank/i);
    await page.locator(".wave path").first().waitFor({ state: "attached" });
    assert.deepEqual(await page.locator(".legend li").allTextContents(), ["Music", "Speaker 1", "Speaker 2"]);
    await assertAccessible(page);

    await page.locator("[data-word]", { hasText: "ocean" }).dblclick();
    await assertAccessible(page);
    await page.keyboard.type("enormous glacier.");
    await page.keyboard.press("Enter");
    await page.locator(".corrected", { hasText: "glacier." }).waitFor();
    await link(page, "Search").click();
    await ask(page, "glacier");
    assert.equal(await page.locator(".hit mark").textContent(), "glacier");

    await button(page, "Ask aloud").click();
    await page.getByText("This is what was heard").waitFor();
    assert.match(await page.getByRole("combobox", { name: "Question" }).inputValue(), /interest rates/i);
    assert.match(await page.locator(".hit h3").first().textContent(), /interest rates/);
    await page.goBack();
    await page.locator(".hit mark", { hasText: "glacier" }).waitFor();

    await ask(page, "bridges OR planet");
    await button(page, "Play all").click();
    await page.getByText("1 of 2").waitFor();
    await page.getByRole("slider", { name: "Position" }).press("End");
    await page.getByText("2 of 2").waitFor();
    const second = (await service.call("GET", "/v1/search?q=bridges+OR+planet")).hits[1];
    await until(() => media(page).then(({ time }) => time > second.start + 0.5 && time < second.end));
  }));
