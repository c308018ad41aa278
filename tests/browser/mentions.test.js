import assert from "node:assert/strict";
import { test } from "node:test";

import {
  NO_MODELS,
  ask,
  assertAccessible,
  button,
  captionsOf,
  downloaded,
  link,
  media,
  projectFile,
  until,
  withPage,
} from "./harness.js";

const evening = projectFile("samples/evening.srt").toString();
const heading = (page, name) =>
  page
    .locator("h2")
    .and(page.getByText(name, { exact: true }))
    .waitFor();
const markup = "<img src=x>";

/** At five in the afternoon in Los Angeles, it is the next day in UTC. */
async function addBroadcasts(service) {
  const news = [
    "Good evening from the harbour, where the boats are in.",
    "The mayor has come to open the new pier this afternoon.",
    "Mayor Brook says that the price of fish has gone up.",
    "Jane Smith owns the boats, and lives by a brook.",
    `Later we ask Jane Smyth about ${markup.replace("<", "&lt;")} the nets.`,
  ];
  const id = await service.add({
    captions: captionsOf(news),
    file: projectFile("samples/bulletin.mp3"),
    title: "Harbour news",
    channel: "One",
    programme: "Five",
    aired_at: "2024-03-02T01:00:00Z",
  });
  await service.call("PATCH", `/v1/broadcasts/${id}/voices`, { label: "S1", name: "Ada Reed" });
  const captions = captionsOf(Array.from({ length: 55 }, (_, at) => `Gauge ${at} shows that the brook is rising.`));
  await service.add({ captions, title: "Flood watch", channel: "Two", aired_at: "2024-02-27T20:00:00Z" });
  await service.add({ captions: evening, title: "Evening", aired_at: "2024-02-20T20:00:00Z" });
  return id;
}

async function mentionsAreCountedFilteredAndPlayed({ page, expected }, id) {
  await page.goto("/");
  await link(page, "Mentions").click();
  await page.getByText("Lists and counts").waitFor();
  await ask(page, "“Brook”");
  await heading(page, "57 mentions of “Brook”");
  await assertAccessible(page);
  const csv = await downloaded(page, button(page, "Export all as CSV"));
  assert.equal(csv.toString().trim().split("\n").length, 1 + 57);
  await link(page, "Next").click();
  await page.getByText("Page 2 of 2").waitFor();
  assert.equal(await page.locator(".mention").count(), 7);

  await button(page, "1 Mar 2024: 2 mentions").click();
  await heading(page, "2 mentions of “Brook”");
  assert.equal(await page.locator(".mention").count(), 2);
  await button(page, "Remove When: 1 Mar 2024").click();
  await button(page, "Two 55").click();
  await heading(page, "55 mentions of “Brook”");
  await button(page, "Remove Channel: Two").click();
  await heading(page, "57 mentions of “Brook”");
  await page.getByLabel("Programme").fill("Five");
  await page.keyboard.press("Enter");
  await heading(page, "2 mentions of “Brook”");
  await page.getByLabel("Match capitals").click();
  await heading(page, "1 mention of “Brook”");
  await page.reload();
  const line = page.locator(".mention");
  assert.match(await line.textContent(), /^One1 Mar 2024, 17:00Ada Reed.*Mayor Brook says/);
  assert.equal(await line.locator("mark").textContent(), "Brook");

  await page.evaluate(() => addEventListener("playing", ({ target }) => (window.began = target.currentTime), true));
  await button(line, /^Play/).click();
  const began = await until(() => page.evaluate(() => window.began));
  assert.ok(began > 5 && began < 8, `it began at ${began}`);
  await link(line, /in Harbour news/).click();
  await page.waitForURL(new RegExp(`/broadcasts/${id}\\?t=8\\.`));
  await page.locator(".transcript").waitFor();
  assert.ok((await media(page)).time > 8);

  await page.goto("/?view=mentions&q=Jane+Smith");
  await page.getByLabel("Likely mishearings").click();
  await page.getByText("but not counted: 1 likely mishearing").waitFor();
  await heading(page, "1 mention of “Jane Smith”");
  assert.equal(
    await page.locator(".mention", { hasText: "Likely mishearing" }).locator("mark").textContent(),
    "Jane Smyth",
  );
  await page.locator(".context", { hasText: markup }).first().waitFor();
  await assertAccessible(page);

  await ask(page, "Brooklyn");
  await heading(page, "No mention of “Brooklyn”");
  await ask(page, '""');
  await heading(page, "Nothing to count");
  expected.push(/status of 400/);
  await page.goto("/?view=mentions&q=Brook&from=soon");
  await page.getByRole("alert").getByText("is not a date").waitFor();
  await button(page, "Remove When: from soon").click();
  await heading(page, "57 mentions of “Brook”");
}

async function anAlertReportsMentions({ service, page }) {
  await link(page, "Alert me").click();
  assert.equal(await page.getByLabel("Report").inputValue(), "mentions");
  await button(page, "Save").click();
  await page.locator("li", { hasText: "0 mentions" }).getByText("Every mention").waitFor();
  await service.add({ captions: captionsOf(["Brook has resigned.", "Nobody in Brooklyn had heard of Brook."]) });
  await link(page, "2 mentions").click();
  await heading(page, "2 mentions");
  assert.deepEqual(await page.locator(".mention mark").allTextContents(), ["Brook", "Brook"]);
  await assertAccessible(page);
}

async function hitsSayHowTheyMatchAQuotation({ page }) {
  const first = page.locator(".hit").first();
  await page.goto("/");
  await ask(page, '"the price of fish has gone up"');
  assert.match(await first.locator(".meta").first().textContent(), /^One1 Mar 2024, 17:00Ada Reed.*Verbatim$/);
  await button(page, "1 Mar 2024: 1 strong hit").waitFor();
  await ask(page, '"the prices of fish"');
  await first.getByText("Inflected").waitFor();
  await ask(page, '"the price of fish has gone down"');
  await heading(page, "Nothing has this wording");
  const difference = first.locator(".wording > p:last-child");
  assert.equal(await difference.locator("del").textContent(), "down");
  assert.match(await difference.locator("ins").textContent(), /^up/);
  await assertAccessible(page);
  await ask(page, '"welcome to the programme"');
  await first.getByText("Outside the stories").waitFor();
}

async function typedDatesAreTheViewers({ service, page }) {
  const airedAt = async (id) => (await service.call("GET", `/v1/broadcasts/${id}`)).aired_at;
  await link(page, "Archive").click();
  const buffer = Buffer.from(captionsOf(["The ferry is late."]));
  await page.locator("[type=file]").setInputFiles({ name: "ferry.vtt", mimeType: "text/vtt", buffer });
  await page.getByLabel("Aired on").fill("2024-07-04");
  await button(page, "Upload 1 recording").click();
  await page.locator("li", { hasText: "4 Jul 2024" }).locator(".badge.ready").waitFor();
  await link(page, "ferry").click();
  const id = page.url().split("/").at(-1);
  assert.equal(await airedAt(id), "2024-07-04T07:00:00Z");
  await button(page, "Details").click();
  await page.getByLabel("At, in your time zone").fill("17:30");
  await assertAccessible(page);
  await button(page, "Save").click();
  await until(async () => (await airedAt(id)) === "2024-07-05T00:30:00Z");
}

async function chineseHasNoSpaces({ service, page }) {
  const id = await service.add({
    captions: captionsOf(["目前，上海的地铁\n因为大雨停运。", "明天恢复运行。"]),
    file: projectFile("tests/fixtures/tone.mp3"),
    language: "zh",
  });
  await page.goto(`/broadcasts/${id}?t=0.1`);
  const paragraph = page.locator(".paragraph p");
  await paragraph.locator("[data-word]").first().waitFor();
  assert.equal(await paragraph.textContent(), "目前，上海的地铁因为大雨停运。明天恢复运行。");
  await page.locator(".caption", { hasText: "目前，上海的地铁因为大雨" }).waitFor();
  await page.getByLabel("Find in the transcript").fill("上海的地铁");
  await page.getByText("1 found").waitFor();
  assert.equal((await paragraph.locator(".found").allTextContents()).join(""), "上海的地铁");

  await page.locator("[data-word]", { hasText: "上海" }).dblclick();
  await page.keyboard.insertText("北京");
  await page.keyboard.press("Enter");
  await paragraph.locator(".corrected").waitFor();
  assert.deepEqual(await paragraph.locator(".corrected").allTextContents(), ["北京"]);
  assert.equal(await paragraph.textContent(), "目前，北京的地铁因为大雨停运。明天恢复运行。");
}

test("every word is found and dated for a viewer in Los Angeles", (t) =>
  withPage(
    NO_MODELS,
    async (scene) => {
      const id = await addBroadcasts(scene.service);
      await t.test("mentions are counted, filtered and played", () => mentionsAreCountedFilteredAndPlayed(scene, id));
      await t.test("an alert reports mentions", () => anAlertReportsMentions(scene));
      await t.test("hits say how they match a quotation", () => hitsSayHowTheyMatchAQuotation(scene));
      await t.test("typed dates are the viewer's", () => typedDatesAreTheViewers(scene));
      await t.test("Chinese is shown, found and corrected without spaces", () => chineseHasNoSpaces(scene));
    },
    "America/Los_Angeles",
  ));
