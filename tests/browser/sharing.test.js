// From a hit to something that can be sent, and the views that lead to hits.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { once } from "node:events";
import { test } from "node:test";

import {
  LONG_PATIENCE_MS,
  NO_MODELS,
  ask,
  assertAccessible,
  button,
  downloaded,
  file,
  fillIn,
  link,
  media,
  projectFile,
  projectPath,
  until,
  withPage,
} from "./harness.js";

const captions = projectFile("samples/evening.srt");
const clipboard = (page) => page.evaluate(() => navigator.clipboard.readText());

function television(path) {
  const ffmpeg = execFileSync(projectPath("tests/install.sh"), ["ffmpeg"]).toString().trim();
  const sources = "-v error -f lavfi -i testsrc=d=200:s=160x90:r=5 -f lavfi -i sine=d=200";
  execFileSync(ffmpeg, [...sources.split(" "), "-c:v", "libvpx", path]);
  return readFileSync(path);
}

test("a hit on television becomes a clip that opens with no cookie", () =>
  withPage({ ...NO_MODELS, AIRCHECK_API_KEY: "secret" }, async ({ service, page }) => {
    const video = television(`${service.folder}/tv.webm`);
    const id = await service.add({ file: video, captions, title: "Six", channel: "One", aired_at: "2024-03-01 18:00" });
    await page.goto("/");
    await page.getByLabel("Key", { exact: true }).fill("secret");
    await page.keyboard.press("Enter");
    await ask(page, "How many bridges have been swept away?");
    await page
      .getByRole("region", { name: "Answer" })
      .getByRole("heading", { name: /^Three/ })
      .waitFor();
    await until(() =>
      page
        .locator(".hit .still")
        .first()
        .evaluate((image) => image.naturalWidth > 0),
    );
    await button(page, /^Play from/)
      .first()
      .click();
    await page.locator(".player-bar video").waitFor();
    await assertAccessible(page);
    await button(page, "Close the player").click();

    await ask(page, "Kigali");
    await button(page, "Clip, share or cite").first().click();
    await page.locator(".clip-words").getByText("Kigali.").click();
    await assertAccessible(page);
    const words = await page.locator(".clip-words mark").allTextContents();
    await button(page, "Cite").click();
    await page.getByText("Citation copied.").waitFor();
    const [quotation, source, address] = (await clipboard(page)).split("\n");
    assert.deepEqual([quotation, words.includes("Kigali.")], [`“${words.join(" ")}”`, true]);
    assert.match(source, /^Six, One, 1 March 2024 at 18:00:\d\d UTC$/);

    const stranger = await page.context().browser().newPage();
    await stranger.goto(address);
    assert.equal(await stranger.locator("blockquote").textContent(), words.join(" "));
    await until(() => stranger.locator("video").evaluate((video) => video.duration > 1));
    await assertAccessible(stranger);
    await page.goto("/shares");
    await fillIn(page, "Delete Six", {}, "Delete");
    await button(page, "Delete Six").waitFor({ state: "detached" });
    await stranger.reload();
    await stranger.getByText("This link no longer works").waitFor();

    await page.goto(`/broadcasts/${id}`);
    const { x, y, width } = await page.locator(".wave").boundingBox();
    await page.mouse.move(x + 0.1 * width, y + 5);
    await page.mouse.down();
    await page.mouse.move(x + 0.2 * width, y + 5, { steps: 3 });
    await page.mouse.up();
    await button(page, "Clip, share or cite").click();
    await page
      .getByRole("dialog")
      .getByText(/^20 s\./)
      .waitFor();
    await page.getByLabel("File").selectOption("mp3");
    assert.equal((await downloaded(page, button(page, "Download"))).subarray(0, 3).toString(), "ID3");

    await page.locator(".paragraph span", { hasText: "Kigali." }).evaluate((word) => {
      getSelection().setBaseAndExtent(word.previousElementSibling.firstChild, 1, word.firstChild, 3);
    });
    await button(page, "Clip, share or cite").click();
    assert.deepEqual(await page.locator(".clip-words mark").allTextContents(), ["of", "Kigali."]);
  }));

test("a catalogue is tried, applied and browsed, and its trends lead to mentions", () =>
  withPage(NO_MODELS, async ({ service, page }) => {
    await service.add({ captions, identifier: "007", title: "Six" });
    await service.add({ captions: `${captions}\n`, identifier: "008", title: "Ten", aired_at: "2024-03-02 22:00" });
    await page.goto("/archive");
    await button(page, "Import a catalogue").click();
    const table = "id;date;channel;Shelf\n007;March 1999;One;B 12\n008;;Two;\n009;;;\n";
    await page.getByRole("dialog").locator("[type=file]").setInputFiles(file("tapes.csv", table));
    await button(page, "Try it").click();
    await page.getByText("2 broadcasts would change").waitFor();
    await page.getByText("Row 4, 009").waitFor();
    await button(page, "Apply").click();
    await button(page, "Close").click();
    await assertAccessible(page);
    await link(page, "1999 (1)").click();
    await link(page, "Mar 1999 (1)").waitFor();
    assert.deepEqual(await page.locator(".broadcasts .about a").allTextContents(), ["Six"]);
    await fillIn(page, "Change several", { "Tags to add, with commas": "flood, tape" });
    await page.getByText("1 broadcast changed.").waitFor();

    await link(page, "Six").click();
    await page.getByText("Shelf: B 12").waitFor();
    await fillIn(page, "Details", { "Or roughly": "c. 1998", Rights: "CC0" });
    await page.getByText("c. 1998").waitFor();
    await link(page, "tape").click();
    await fillIn(page, "Delete Six", {}, "Move to the trash");
    await page.getByText("There are none just now").waitFor();
    await link(page, "Trash").click();
    await button(page, "Restore Six").click();
    await page.getByText("There are none just now").waitFor();
    await link(page, "Audit log").click();
    await page.getByText("rights: CC0").waitFor();

    await link(page, "Trends").click();
    await page.getByLabel("Names or phrases").fill("Rwanda, planet");
    await page.keyboard.press("Enter");
    await link(page, /^Rwanda, 2024-03-02/).waitFor();
    await assertAccessible(page);
    const label = await link(page, /^Rwanda, 2024-03-02/).getAttribute("aria-label");
    await link(page, label).click();
    await page
      .getByRole("status")
      .getByText(`${label.match(/\d+ mentions/)} of`)
      .waitFor();
  }));

test("a channel that is added in the page is heard from any word while it is on air", async () => {
  const sound = projectFile("samples/bulletin.mp3");
  const station = createServer((_, response) => response.write(sound)).listen(0, "127.0.0.1");
  await once(station, "listening");
  const settings = { AIRCHECK_DEFAULTS__RECOGNISER: "hmm", AIRCHECK_OUTGOING__ALLOWED_NETWORKS: "127.0.0.1" };
  await withPage(settings, async ({ page }) => {
    page.setDefaultTimeout(LONG_PATIENCE_MS);
    await page.goto("/sources");
    await button(page, "Add a stream").click();
    await page.getByLabel("Round the clock").check();
    await fillIn(page, null, { Address: `http://127.0.0.1:${station.address().port}/`, Channel: "One" });
    await link(page, "Live").click();
    await page.locator(".running span", { hasText: /^bridges/ }).click();
    await until(async () => (await media(page)).time > 5 && !(await media(page)).paused);
    await assertAccessible(page);
    await link(page, "One").first().click();
    await page.locator(".paragraph", { hasText: "bridges" }).waitFor();
    await page.getByText("On air").waitFor();
  }).finally(() => station.close().closeAllConnections());
});
