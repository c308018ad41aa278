import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { test } from "node:test";

import { NO_MODELS, ask, assertAccessible, button, fillIn, link, projectFile, until, withPage } from "./harness.js";

const markup = "<img src=x> & co";

test("a feed, an alert, a spelling, a voice and a training are set up in the page", () =>
  withPage({ ...NO_MODELS, AIRCHECK_OUTGOING__ALLOWED_NETWORKS: "127.0.0.1" }, async ({ service, page, expected }) => {
    const site = createServer((_, response) => response.writeHead(503).end()).listen(0, "127.0.0.1");
    await once(site.unref(), "listening");
    expected.push(/status of 400/);
    await page.goto("/sources");
    await fillIn(page, "Add a feed", { Address: "example.org", Name: markup });
    await page.getByRole("alert").getByText("http://").waitFor();
    await assertAccessible(page);
    await fillIn(page, null, { Address: `http://127.0.0.1:${site.address().port}/` });
    await page.getByText(/Last error.*503/).waitFor();
    await button(page, "Pause").click();
    await page.getByText("Paused").waitFor();
    await assertAccessible(page);
    await button(page, `Delete ${markup}`).click();
    await button(page, "Delete").click();
    await until(async () => (await page.getByText(markup).count()) === 0);

    const captions = projectFile("samples/evening.srt").toString();
    const id = await service.add({ captions, file: projectFile("samples/bulletin.mp3") });
    await link(page, "Search").click();
    await ask(page, "interest rates");
    await link(page, "Alert me").click();
    await fillIn(page, null, { Name: markup });
    await link(page, "0 hits").waitFor();
    await service.add({ captions: `${captions}\n` });
    await button(page, "Subscribe").click();
    assert.match(await page.getByLabel("Feed for a podcast app").inputValue(), /^http:.*\/feed\?token=/);
    await button(page, "Cancel").click();
    await link(page, "1 hit").click();
    await page.locator(".hit mark").first().waitFor();
    await assertAccessible(page);

    await link(page, "Names").click();
    await fillIn(page, "Add a name", { "Right spelling": "Intrest", "Wrong spellings": "interest, usury" });
    await page.getByText("Replaces interest, usury").waitFor();
    await page.goto(`/broadcasts/${id}`);
    await page.locator(".paragraph", { hasText: "Intrest" }).first().waitFor();
    await button(page, "Speaker 1").first().click();
    await fillIn(page, null, { Name: markup });
    await button(page, markup).first().waitFor();
    await link(page, "Names").click();
    await link(page, "In 1 broadcast").waitFor();
    await assertAccessible(page);
    await link(page, "In 1 broadcast").click();
    await page.locator(".hit").first().waitFor();
    assert.equal(await page.locator("main img").count(), 0);

    await link(page, "Models").click();
    await fillIn(page, "Train a model", { Language: "en" });
    await page.getByText(/of transcribed speech can be used/).waitFor();
    await button(page, "Train a model").click();
    await page.getByLabel("Kind").first().selectOption("Translations");
    const pairs = Array.from(
      { length: 200 },
      (_, at) => `tree${at % 9} doors${at % 23}\tbäume${at % 9} türen${at % 23}`,
    );
    const buffer = Buffer.from(["en\tde", ...pairs].join("\r\n"), "latin1");
    await page.getByLabel("A parallel text").setInputFiles({ name: "pairs.tsv", mimeType: "text/plain", buffer });
    await assertAccessible(page);
    await fillIn(page, null, { Language: "de" });
    await button(page, "Figures").click();
    await page
      .getByText(/→ bäume\d türen/)
      .first()
      .waitFor();
    await assertAccessible(page);
  }));
