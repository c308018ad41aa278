import assert from "node:assert/strict";
import { renameSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { NO_MODELS, ask, assertAccessible, button, file, link, projectFile, until, withPage } from "./harness.js";

const tone = projectFile("tests/fixtures/tone.wav");

test("dropped files are paired, refused, cancelled, retried and deleted", () =>
  withPage(NO_MODELS, async ({ service, page, expected }) => {
    await page.goto("/archive");
    const files = [
      file("six.mp3", projectFile("tests/fixtures/tone.mp3")),
      file("Six.en.srt", "1\n00:00:00,000 --> 00:00:02,000\nHello"),
      file("late.wav", tone),
      file("notes.mp3", "Plain text"),
    ];
    const dataTransfer = await page.evaluateHandle(
      (files) => {
        const transfer = new DataTransfer();
        files.forEach(([name, bytes]) => transfer.items.add(new File([new Uint8Array(bytes)], name)));
        return transfer;
      },
      files.map(({ name, buffer }) => [name, [...buffer]]),
    );
    await page.locator(".drop-zone").dispatchEvent("drop", { dataTransfer });
    await page.getByLabel("Channel").fill("Radio One");
    await assertAccessible(page);
    expected.push(/415/);
    await button(page, "Upload 3 recordings").click();
    await page.getByText(/notes.mp3: .*contains text/).waitFor();
    await page.locator(".badge.ready").waitFor();
    await page.getByText(/Recordings are waiting: .*nobody\/nothing/).waitFor();
    await button(page, "Cancel late").click();
    await button(page, "Retry late").click();
    await page.locator(".badge.queued").waitFor();
    await assertAccessible(page);

    await button(page, "Delete late").click();
    await page.keyboard.press("Enter");
    assert.equal((await service.call("GET", "/v1/status")).broadcasts, 2);
    await button(page, "Delete late").click();
    await button(page, "Move to the trash").click();
    await link(page, "late").waitFor({ state: "detached" });
    const { broadcasts } = await service.call("GET", "/v1/broadcasts");
    assert.deepEqual(
      broadcasts.map((one) => [one.file_name, one.channel, one.has_captions]),
      [["six.mp3", "Radio One", true]],
    );
  }));

test("a background task that fails is shown, and can be tried again", () =>
  withPage(
    { ...NO_MODELS, AIRCHECK_QUEUE__MAX_ATTEMPTS: "1", AIRCHECK_QUEUE__RETRY_SECONDS: "3000" },
    async ({ service, page }) => {
      const id = await service.add({
        captions: projectFile("samples/evening.srt"),
        file: projectFile("tests/fixtures/tone.mp3"),
      });
      await page.goto("/archive");
      const [media, away] = ["media", "away"].map((name) => join(service.folder, name));
      renameSync(media, away);
      await service.call("PATCH", `/v1/broadcasts/${id}`, { programme: "Six" });
      await page.getByText("1 background task failed").waitFor();
      await page.getByText(/Trimming a broadcast failed\. .*is missing from the data folder/).waitFor();
      assert.equal(await link(page, "a broadcast").getAttribute("href"), `/broadcasts/${id}`);
      await assertAccessible(page);

      renameSync(away, media);
      await button(page, "Try again now").click();
      await page.getByText("background task").waitFor({ state: "detached" });
    },
  ));

test("500 uploads all arrive over a restart, while the page is used and stays signed in", () =>
  withPage({ ...NO_MODELS, AIRCHECK_API_KEY: "secret" }, async ({ service, page, expected }) => {
    await service.add({ captions: projectFile("samples/evening.srt") });
    await page.goto("/docs");
    await page.getByText("Correct words").click();
    await page.getByText("That of the first word to replace.").waitFor();
    await assertAccessible(page);
    await link(page, "Archive").click();
    expected.push(/401/);
    for (const key of ["guess", "secret"]) {
      await page.getByLabel("Key", { exact: true }).fill(key);
      await page.keyboard.press("Enter");
      await page.getByText(key === "guess" ? "not this archive's key" : "Choose recordings").waitFor();
      await assertAccessible(page);
    }

    const distinct = (_, at) =>
      file(`${at}.wav`, Buffer.concat([tone.subarray(0, -3), Buffer.from(String(at).padStart(3))]));
    await page.locator("[type=file]").setInputFiles(Array.from({ length: 500 }, distinct));
    await button(page, "Upload 500 recordings").click();
    await until(async () => (await service.call("GET", "/v1/status")).queued > 20);
    expected.push(/net::ERR_/);
    await service.kill();
    await page.getByText("This page carries on").waitFor();
    await page.getByText(/^Uploading \d+ of 500/).waitFor();
    await link(page, "Search").click();
    await page.getByText("This could not be shown").waitFor();
    await service.start();
    await ask(page, "interest rates");
    await page.getByText("1 strong hit").waitFor();
    await link(page, "Archive").click();
    await page.getByText("501 broadcasts, page 1 of 21").waitFor();
    assert.ok(!(await page.getByText("This page carries on").isVisible()));
    await link(page, "Older").click();
    await page.getByText("page 2 of 21").waitFor();

    await button(page, "Sign out").click();
    await page.getByRole("heading", { name: "Sign in" }).waitFor();
  }));
