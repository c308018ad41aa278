import assert from "node:assert/strict";
import { test } from "node:test";

import { NO_MODELS, ask, assertAccessible, button, link, projectFile, until, withPage } from "./harness.js";

const evening = projectFile("samples/evening.srt").toString();

test("a story shows its summary and its thread, and a programme is learnt", () =>
  withPage(NO_MODELS, async ({ service, page }) => {
    const ids = [];
    for (const [channel, word] of [
      ["One", "twenty"],
      ["Two", "thirty"],
    ]) {
      const captions = evening.replace("twenty", word);
      ids.push(
        await service.add({ captions, channel, programme: "Evening", aired_at: `2024-03-01 ${18 + ids.length}:00` }),
      );
    }
    await page.goto(`/broadcasts/${ids[0]}?t=30`);
    assert.match(await page.locator(".stories .current .summary").innerText(), /rain has flooded/);
    await button(page, /^Thread of The central bank/).click();
    const thread = page.getByRole("dialog", { name: "Thread" });
    await thread.getByText("2 channels").waitFor();
    assert.deepEqual(await thread.locator("li b").allInnerTexts(), ["One", "Two"]);
    await assertAccessible(page);
    await thread.getByRole("link").last().click();
    await page.waitForURL(new RegExp(ids[1]));
    assert.equal(await thread.count(), 0);

    await page.goto("/");
    await ask(page, "planet telescope");
    await button(page, /^Thread of/)
      .first()
      .click();
    await thread.getByText("2 stories").waitFor();
    await button(thread, "Close").click();

    for (const id of ids) {
      const { stories, revision } = await service.call("GET", `/v1/broadcasts/${id}/stories`);
      await service.call("POST", `/v1/stories/${stories[1].id}/merge`, { revision });
    }
    await link(page, "Models").click();
    await button(page, "Learn a programme").click();
    await page.getByLabel("Programme", { exact: true }).fill("Evening");
    await page.getByLabel("Language").fill("en");
    await button(page, "Save").click();
    const models = page.getByRole("region", { name: "Story models" });
    await until(async () => /Stories, en, Evening.*F of story starts/s.test(await models.innerText()));
    await assertAccessible(page);
  }));
