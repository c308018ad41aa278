import assert from "node:assert/strict";
import { test } from "node:test";

import { correctionsOf } from "../../web/broadcast/corrections.js";
import { joinWords } from "../../web/core/words.js";
import {
  NO_MODELS,
  assertAccessible,
  button,
  downloaded,
  link,
  longCaptions,
  media,
  projectFile,
  until,
  withPage,
} from "./harness.js";

const captions = projectFile("samples/evening.srt").toString();

test("retyping a passage corrects only what changed", () => {
  const words = "a b c d".split(" ").map((text, at) => ({ text, start: at, end: at + 1 }));
  const expected = {
    "a  b\nc d": [],
    "a x c": ["1-2 x", "3-4 "],
    "x a b c d y": ["0-1 x a", "3-4 d y"],
    "a x d": ["1-3 x"],
    "": ["0-4 "],
  };
  for (const [text, corrections] of Object.entries(expected)) {
    assert.deepEqual(
      correctionsOf(words, text).map(({ start, end, text }) => `${start}-${end} ${text}`),
      corrections,
    );
  }
});

test("words are joined with the spaces that their scripts have", () => {
  for (const [words, expected] of [
    ["Well,|-|café|да", "Well, - café да"],
    ["他|说：|“价格|涨|5%|的|GDP，|CPI", "他说：“价格涨5%的GDP，CPI"],
    ["ฝน|ตก |ถนน|ปิด|3|วัน", "ฝนตก ถนนปิด 3 วัน"],
    ["美|대통령|방문", "美 대통령 방문"],
  ]) {
    assert.equal(joinWords(words.split("|")), expected);
  }
});

test("a passage without spaces is corrected by its letters", () => {
  const wordsOf = (text) => text.split("|").map((text, at) => ({ text, start: at, end: at + 1 }));
  for (const [passage, retyped, expected] of [
    ["今天|上海|地铁|停运。", "今天上海地铁停运。", []],
    ["今天|上海|地铁|停运。", "今天北京地铁停运。", ["1-2 北京"]],
    ["今天|上海|地铁|停运。", "今天上海高铁停运。", ["2-3 高铁"]],
    ["今天|上海|地铁|停运。", "今天地铁停运。", ["1-2 "]],
    ["新型|iPhone|15|を|発表", "新型iPhone 16 Proを発表", ["2-3 16 Pro"]],
    ["很|好.|OK|吗", "很好.OK吗", []],
    ["很|好.|OK|吗", "很棒.OK吗", ["1-3 棒.OK"]],
    ["ฝน|ตก|หนัก |ลม|แรง", "ฝนตกเบา ลมแรง", ["2-3 เบา"]],
    ["ฝน|ตก|ลม|แรง", "ฝนตก ลมแรง", ["1-3 ตก ลม"]],
  ]) {
    assert.deepEqual(
      correctionsOf(wordsOf(passage), retyped).map(({ start, end, text }) => `${start}-${end} ${text}`),
      expected,
    );
  }
});

test("stories are titled, split, moved and merged", () =>
  withPage(NO_MODELS, async ({ service, page }) => {
    const id = await service.add({ captions });
    const stories = async () => (await service.call("GET", `/v1/broadcasts/${id}/stories`)).stories;
    const listed = (count) => until(async () => (await page.locator(".stories li").count()) === count);
    const before = await stories();
    await page.goto(`/broadcasts/${id}?t=${before[0].start + 12}`);
    await listed(before.length);
    await page.keyboard.press("s");
    await listed(before.length + 1);
    const split = (await stories())[1].start;
    assert.ok(Math.abs(split - before[0].start - 12) < 1);

    await page.locator(".story-lane .start").nth(1).dragTo(page.locator(".story-lane span").nth(1));
    await until(async () => (await stories())[1].start > split + 2);
    await page.reload();
    await button(page.locator(".stories"), /^Edit/).first().click();
    await page.getByLabel("Title").fill("Deluge");
    await assertAccessible(page);
    await page.keyboard.press("Enter");
    await button(page, "Edit Deluge").click();
    await button(page, "Merge with next").click();
    await listed(before.length);
    const [{ title, start, end }] = await stories();
    assert.deepEqual([title, start, end], ["Deluge", before[0].start, before[0].end]);

    for (const [format, opening] of [
      ["Plain text", /^Good/],
      ["SRT subtitles", /^1\n/],
      ["WebVTT subtitles", /^WEBVTT/],
      ["CTM word times", /^\w+ 1 /],
      ["JSON", /^\{"words"/],
    ]) {
      await page.getByText("Export").click();
      assert.match((await downloaded(page, link(page, format))).toString(), opening);
    }
  }));

test("the second of two editors gets a conflict, and loses nothing", () =>
  withPage(NO_MODELS, async ({ service, page, expected }) => {
    const path = `/broadcasts/${await service.add({ captions })}`;
    const other = await page.context().newPage();
    for (const [editor, word, text] of [
      [page, "Heavy", "Torrential"],
      [other, "river", "Severn"],
    ]) {
      await editor.goto(path);
      await editor.locator("[data-word]", { hasText: word }).first().dblclick();
      await editor.keyboard.type(text);
    }
    await button(page, "Save").click();
    await page.getByText("Corrected.").waitFor();
    expected.push(/409/);
    await button(other, "Save").click();
    await other
      .getByRole("alert")
      .filter({ hasText: /Someone else.*Torrential/ })
      .waitFor();
    await button(other, "Save").click();
    await page
      .getByText(/Torrential .* Severn/)
      .first()
      .waitFor();
  }));

test("whatever was uploaded plays", () =>
  withPage(NO_MODELS, async ({ service, page }) => {
    for (const [name, source] of [
      ["tone.mp4", "media"],
      ["tone.aiff", "sound"],
      ["tone.caf", "sound"],
      ["tone-mp2.mkv", "sound"],
    ]) {
      const id = await service.add({
        file: projectFile(`tests/fixtures/${name}`),
        captions: `1\n00:00:00,000 --> 00:00:02,000\n${name}`,
      });
      await page.goto(`/broadcasts/${id}?t=0.5`);
      const ended = await until(() => media(page).then((now) => now.time > 1.9 && now));
      assert.deepEqual(
        [name, ended.source, await page.locator("video").isVisible()],
        [name, source, source === "media"],
      );
    }
  }));

test("three hours have elements for few of their words, and all can be found", () =>
  withPage(NO_MODELS, async ({ service, page }) => {
    await page.goto(`/broadcasts/${await service.add({ captions: longCaptions(3) })}`);
    await page.locator("[data-word]").first().waitFor();
    await page.keyboard.press("f");
    await page.keyboard.type("ZANZIBAR");
    await page.keyboard.press("Enter");
    await page.getByText("1 of 1").waitFor();
    const [word, frame] = [page.locator(".found.current"), await page.locator(".transcript").boundingBox()];
    await until(() => word.boundingBox().then(({ y }) => y > frame.y && y < frame.y + frame.height));
    assert.ok(
      Number(await word.getAttribute("data-word")) > 20_000 && (await page.locator("[data-word]").count()) < 4000,
    );
  }));
