import assert from "node:assert/strict";
import { test } from "node:test";

import { NO_MODELS, ask, assertAccessible, button, downloaded, link, projectFile, until, withPage } from "./harness.js";

const evening = projectFile("samples/evening.srt").toString();
const hits = (page, count) =>
  page
    .getByRole("status")
    .filter({ hasText: new RegExp(`^${count} strong hit`) })
    .waitFor();

test("chips, days and channels narrow a search, and Back undoes each", () =>
  withPage(NO_MODELS, async ({ service, page }) => {
    for (const [day, channel] of [
      [1, "One"],
      [2, "One"],
      [9, "Two"],
    ]) {
      await service.add({ captions: evening + "\n".repeat(day), channel, aired_at: `2024-03-0${day}` });
    }
    await page.goto("/");
    await ask(page, "inflation but not families");
    await page.getByText("Nothing found").waitFor();
    await button(page, "Remove Leaving out: but not families").click();
    await hits(page, 3);
    assert.equal(await page.getByRole("combobox", { name: "Question" }).inputValue(), "inflation");
    await assertAccessible(page);

    await button(page, /^9 Mar 2024/).press("Enter");
    await hits(page, 1);
    assert.equal(await page.evaluate(() => document.activeElement.ariaPressed), "true");
    await page.goBack();
    await hits(page, 3);
    await button(page, /^1 Mar 2024/).dragTo(button(page, /^2 Mar 2024/));
    await hits(page, 2);
    await button(page, "Remove When: from 1 Mar 2024 to 2 Mar 2024").click();
    await button(page, "Two 1").click();
    await hits(page, 1);
    await page.reload();
    await button(page, "Remove Channel: Two").click();
    await hits(page, 3);

    await ask(page, "bank holidays on Mars and Venus");
    await page.getByText("Nothing is about this").waitFor();
    assert.ok(!(await page.locator(".hit").first().isVisible()));
    await page.getByText(/weak hits, which/).click();
    await page.locator(".hit").first().waitFor();
    assert.equal(await page.locator("aside button.bar, .channels button").count(), 0);
    await page.getByLabel("Include weak hits").click();
    await page.getByRole("heading", { name: "All hits by channel" }).waitFor();
    await page.getByText(/^\d+ hits, 0 of them strong/).waitFor();
    assert.match((await downloaded(page, button(page, /^Export \d+ hits as CSV/))).toString(), /^"weak",/m);
  }));

test("markup and formulas stay text everywhere", () =>
  withPage(NO_MODELS, async ({ service, page }) => {
    const markup = '<img src=x onerror="alert(1)">';
    const shows = async (where) => {
      await page.locator(where, { hasText: markup }).first().waitFor({ state: "attached" });
      assert.equal(await page.locator("main img, dialog img").count(), 0);
    };
    const captions = `WEBVTT\n\n00:00.000 --> 00:02.000\n😀 Comets ${markup.replace("<", "&lt;").replace(">", "&gt;")} pass`;
    const id = await service.add({
      captions,
      file: projectFile("tests/fixtures/tone.mp3"),
      title: markup,
      channel: `=${markup}`,
    });
    const articles = ["=1+1", "+1", "-1", "@SUM(1)"].map((title) => ({
      title,
      text: `Comets ${markup}`,
      source: markup,
    }));
    const { ids } = await service.call("POST", "/v1/articles", articles);

    const policy = (await page.goto("/")).headers()["content-security-policy"];
    assert.match(policy, /^default-src 'none'; script-src 'self';/);
    await ask(page, `comets OR ${markup}`);
    await ask(page, "comets");
    await shows(".snippet");
    assert.deepEqual(new Set(await page.locator("mark").allTextContents()), new Set(["Comets"]));
    const csv = (await downloaded(page, button(page, /^Export \d+ strong hits as CSV/))).toString();
    for (const text of ["=1+1", "+1", "-1", "@SUM(1)", `=${markup.replaceAll('"', '""')}`])
      assert.ok(csv.includes(`,"'${text}",`), csv);

    await page.goto(`/articles/${ids[0]}`);
    await shows(".prose");
    await assertAccessible(page);
    await page.goto(`/broadcasts/${id}?t=0.1`);
    for (const where of ["h1", ".paragraph p", ".stories", ".story-lane"]) await shows(where);
    await until(async () => (await page.locator(".caption").textContent()).includes("<img"));
    await link(page, "Archive").click();
    await page
      .locator("[type=file]")
      .setInputFiles({ name: markup, mimeType: "audio/mpeg", buffer: projectFile("tests/fixtures/tone.mp3") });
    for (const where of [".chosen", ".broadcasts"]) await shows(where);
    await button(page, /^Delete/).click();
    await shows("dialog");
  }));
