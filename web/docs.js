// The API's reference, from its OpenAPI document.

import { get } from "./core/api.js";
import { fill, h } from "./core/dom.js";

/**
 * @typedef {{$ref?: string, type?: string | string[], format?: string, description?: string, enum?: string[], items?: Schema,
 *   properties?: Record<string, Schema>, required?: string[], allOf?: Schema[], oneOf?: Schema[]}} Schema
 * @typedef {{description?: string, content?: Record<string, {schema?: Schema}>}} Body
 * @typedef {{summary: string, description?: string, tags: string[], security?: {key: string[]}[], requestBody?: Body, responses: Record<string, Body>,
 *   parameters?: {name: string, in: string, required?: boolean, description?: string, schema: Schema}[]}} Operation
 * @typedef {{info: {version: string}, paths: Record<string, Record<string, Operation>>, components: {schemas: Record<string, Schema>}}} OpenApi
 */

/** @type {Record<string, Schema>} */
let schemas = {};

/** Backticks mark code. @param {string} text */
function prose(text = "") {
  return text.split("`").map((part, at) => (at % 2 ? h("code", {}, part) : part));
}

/** @param {Schema} schema @returns {Schema} */
function resolved(schema) {
  if (schema.$ref) return resolved(schemas[schema.$ref.split("/").at(-1) ?? ""] ?? {});
  const parts = schema.allOf?.map(resolved);
  if (!parts) return schema;
  return {
    type: "object",
    properties: Object.assign({}, ...parts.map((part) => part.properties)),
    required: parts.flatMap((part) => part.required ?? []),
  };
}

/** @param {Schema} schema @returns {string} */
function typeOf(schema) {
  const { type = "any", format, items, oneOf, enum: values } = resolved(schema);
  if (items) return `list of ${typeOf(items)}`;
  return (values ?? oneOf?.map(typeOf) ?? [format === "binary" ? "file" : type].flat()).join(" | ");
}

/** @param {string} name @param {Schema} schema @param {string | undefined} description @param {boolean} isRequired @returns {Child} */
function entry(name, schema, description, isRequired) {
  const type = h("span", { class: "meta" }, typeOf(schema), isRequired && ", required");
  return [h("dt", {}, h("code", {}, name), " ", type), h("dd", {}, prose(description), fields(schema, false))];
}

/** @param {Schema} schema @param {boolean} isRequest @returns {Child} */
function fields(schema, isRequest) {
  const { properties, required = [], items, oneOf } = resolved(schema);
  if (!properties) return (items ? [items] : (oneOf ?? [])).map((inner) => fields(inner, isRequest));
  const each = Object.entries(properties);
  return h(
    "dl",
    {},
    each.map(([name, inner]) => entry(name, inner, inner.description, isRequest && required.includes(name))),
  );
}

/** @param {string} title @param {Body} body @param {boolean} isRequest */
function bodyPart(title, { description, content = {} }, isRequest) {
  const forms = Object.entries(content).map(([type, { schema = {} }]) => [
    h("p", { class: "meta" }, type),
    fields(schema, isRequest),
  ]);
  return [h("h3", {}, title, description && [": ", prose(description)]), forms];
}

/** @param {string} method @param {string} path @param {Operation} operation */
function operationPart(method, path, { summary, description, parameters = [], requestBody, responses, security }) {
  const body = h("div");
  const ontoggle = () =>
    fill(
      body,
      h(
        "p",
        {},
        prose(description),
        " ",
        security ? `It needs a key with the role ${security.at(-1)?.key}.` : "It needs no key.",
      ),
      parameters.length > 0 && [
        h("h3", {}, "Parameters"),
        h(
          "dl",
          {},
          parameters.map((one) => entry(one.name, one.schema, one.description, Boolean(one.required))),
        ),
      ],
      requestBody && bodyPart("Body", requestBody, true),
      Object.entries(responses).map(([status, response]) =>
        bodyPart(status === "default" ? "Otherwise" : status, response, false),
      ),
    );
  const head = h(
    "summary",
    {},
    h("b", { class: method }, method.toUpperCase()),
    h("code", {}, path),
    h("span", {}, prose(summary)),
  );
  return h("details", { class: "card", ontoggle }, head, body);
}

/** @param {Place} place @returns {Promise<Page>} */
export async function docsPage({ signal }) {
  /** @type {OpenApi} */
  const { info, paths, components } = await get("/openapi.json", signal);
  schemas = components.schemas;
  const all = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ path, method, operation })),
  );
  const groups = [...Map.groupBy(all, ({ operation }) => operation.tags[0])];
  const content = h(
    "div",
    { class: "docs" },
    h("h1", {}, "API"),
    h(
      "p",
      {},
      `All that this page does, a program can do. This is version ${info.version}, also as `,
      h("a", { href: "/openapi.json" }, "OpenAPI"),
      ".",
    ),
    h(
      "pre",
      { class: "card" },
      `curl -F file=@news.mp3 ${location.origin}/v1/broadcasts\ncurl '${location.origin}/v1/search?q=interest+rates'`,
    ),
    h("p", {}, prose("If the service has a key, send it as `Authorization: Bearer KEY`.")),
    groups.map(([tag, routes]) =>
      h(
        "section",
        {},
        h("h2", {}, tag),
        routes.map(({ method, path, operation }) => operationPart(method, path, operation)),
      ),
    ),
  );
  return { title: "API", content };
}
