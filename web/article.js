import { get } from "./core/api.js";
import { h } from "./core/dom.js";
import { day } from "./core/format.js";
import { meta } from "./core/widgets.js";

/** @param {Place} place @returns {Promise<Page>} */
export async function articlePage({ id, signal }) {
  /** @type {{title: string | null, text: string, url: string | null, source: string | null, published_at: string | null, language: string}} */
  const article = await get(`/v1/articles/${encodeURIComponent(id)}`, signal);
  const title = article.title ?? "Article";
  const original = article.url && /^https?:/i.test(article.url) && h("a", { href: article.url }, "Original");
  const content = h(
    "article",
    { class: "article" },
    h("h1", {}, title),
    meta(article.source, article.published_at && day(article.published_at), original),
    h("p", { class: "prose", lang: article.language, dir: "auto" }, article.text),
  );
  return { title, content };
}
