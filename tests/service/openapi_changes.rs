//! Compares two OpenAPI documents, and lists what would break a client of the older one.

use std::collections::BTreeSet;

use serde_json::{Map, Value, json};

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Request,
    Response,
}

struct Comparison<'a> {
    old: &'a Value,
    new: &'a Value,
}

/// Additions that a client may ignore do not count, and neither do descriptions.
pub fn breaking_changes(old: &Value, new: &Value) -> Vec<String> {
    let comparison = Comparison { old, new };
    let mut changes = each_kept("schemas", &old["components"]["schemas"], &new["components"]["schemas"], |_, _, _| []);
    changes.extend(each_kept("paths", &old["paths"], &new["paths"], |at, old, new| {
        each_kept(at, old, new, |at, old, new| comparison.operation(at, old, new))
    }));
    changes
}

/// Compares each member of the old object with the new one's of that name, which must exist.
fn each_kept<Changes: IntoIterator<Item = String>>(
    at: &str,
    old: &Value,
    new: &Value,
    compare: impl Fn(&str, &Value, &Value) -> Changes,
) -> Vec<String> {
    let mut changes = Vec::new();
    for (name, old) in old.as_object().into_iter().flatten() {
        match new.get(name) {
            Some(new) => changes.extend(compare(&format!("{at} {name}"), old, new)),
            None => changes.push(format!("{at} {name} is gone")),
        }
    }
    changes
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn changed(at: &str, old: &Value, new: &Value, name: &str) -> Option<String> {
    (old[name] != new[name]).then(|| format!("{at}: {name} was {}, and is {}", old[name], new[name]))
}

impl Comparison<'_> {
    fn operation(&self, at: &str, old: &Value, new: &Value) -> Vec<String> {
        // Generated clients name their methods by the operation's id.
        let mut changes = Vec::from_iter(changed(at, old, new, "operationId"));
        // Another role that is enough takes nothing from the callers that there are.
        let (olds, news) = (list(&old["security"]), list(&new["security"]));
        if olds.is_empty() || olds.iter().any(|way| !news.contains(way)) {
            changes.extend(changed(at, old, new, "security"));
        }
        changes.extend(self.schema(at, &parameters(old), &parameters(new), Direction::Request));
        let (old_body, new_body) = (&old["requestBody"], &new["requestBody"]);
        if new_body["required"] == true && old_body["required"] != true {
            changes.push(format!("{at}: a body is newly required"));
        }
        changes.extend(self.content(at, old_body, new_body, Direction::Request));
        changes.extend(each_kept(at, &old["responses"], &new["responses"], |at, old, new| {
            self.content(at, old, new, Direction::Response)
        }));
        changes
    }

    fn content(&self, at: &str, old: &Value, new: &Value, direction: Direction) -> Vec<String> {
        each_kept(at, &old["content"], &new["content"], |at, old, new| {
            self.schema(at, &old["schema"], &new["schema"], direction)
        })
    }

    fn schema(&self, at: &str, old: &Value, new: &Value, direction: Direction) -> Vec<String> {
        let (olds, news) = (alternatives(self.old, old), alternatives(self.new, new));
        let mut changes = Vec::new();
        // A response may stop being null, but it may not take on a new type.
        for old in olds.iter().filter(|old| direction == Direction::Request || old["type"] != "null") {
            let of_its_type = news.iter().filter(|new| new["type"] == old["type"]);
            let closest = of_its_type.map(|new| self.alternative(at, old, new, direction)).min_by_key(Vec::len);
            changes.extend(closest.unwrap_or_else(|| vec![format!("{at}: the type {} is gone", old["type"])]));
        }
        if direction == Direction::Response {
            let unknown = news.iter().filter(|new| olds.iter().all(|old| old["type"] != new["type"]));
            changes.extend(unknown.map(|new| format!("{at}: the type {} is new", new["type"])));
        }
        changes
    }

    /// Compares two schemas of one type.
    fn alternative(&self, at: &str, old: &Value, new: &Value, direction: Direction) -> Vec<String> {
        let mut changes =
            each_kept(at, &old["properties"], &new["properties"], |at, old, new| self.schema(at, old, new, direction));
        for name in ["items", "additionalProperties"].into_iter().filter(|name| old[name].is_object()) {
            changes.extend(self.schema(&format!("{at} {name}"), &old[name], &new[name], direction));
        }
        let mut each_only_in = |one: &Value, other: &Value, name: &str, verdict: &str| {
            let values = list(&one[name]).iter().filter(|value| !list(&other[name]).contains(value));
            changes.extend(values.map(|value| format!("{at}: {value} is {verdict}")));
        };
        each_only_in(old, new, "enum", "gone");
        if direction == Direction::Response {
            each_only_in(old, new, "required", "now optional");
            return changes;
        }
        each_only_in(new, old, "required", "newly required");
        let bound = |schema: &Value, name: &str, none: f64| schema[name].as_f64().unwrap_or(none);
        if bound(new, "minimum", f64::MIN) > bound(old, "minimum", f64::MIN)
            || bound(new, "maximum", f64::MAX) < bound(old, "maximum", f64::MAX)
            || new["enum"].is_array() && old["enum"].is_null()
        {
            changes.push(format!("{at}: fewer values are allowed"));
        }
        changes.extend(changed(at, old, new, "default"));
        changes
    }
}

/// An operation's parameters as the schema of one object.
fn parameters(operation: &Value) -> Value {
    let name = |one: &Value| format!("{} {}", one["in"].as_str().unwrap(), one["name"].as_str().unwrap());
    let all = list(&operation["parameters"]).iter();
    let required = BTreeSet::from_iter(all.clone().filter(|one| one["required"] == true).map(name));
    json!({"properties": Map::from_iter(all.map(|one| (name(one), one["schema"].clone()))), "required": required})
}

/// The shapes that a schema allows. Each has one type, and no `$ref`, `oneOf` or `allOf` at its top.
fn alternatives(document: &Value, schema: &Value) -> Vec<Value> {
    if let Some(reference) = schema["$ref"].as_str() {
        return alternatives(document, document.pointer(&reference[1..]).unwrap());
    }
    if let Some(choices) = schema["oneOf"].as_array() {
        return choices.iter().flat_map(|choice| alternatives(document, choice)).collect();
    }
    if let Some(parts) = schema["allOf"].as_array() {
        return parts.iter().fold(vec![json!({})], |wholes, part| {
            let choices = alternatives(document, part);
            wholes.iter().flat_map(|whole| choices.iter().map(move |choice| merged(whole, choice))).collect()
        });
    }
    match schema["type"].as_array() {
        Some(types) => types.iter().map(|one| merged(schema, &json!({"type": one}))).collect(),
        None => vec![schema.clone()],
    }
}

/// Joins objects and arrays. Where other values meet, the second one holds.
fn merged(first: &Value, second: &Value) -> Value {
    match (first, second) {
        (Value::Object(members), Value::Object(more)) => {
            let more = more.iter().map(|(name, value)| (name.clone(), merged(&first[name], value)));
            members.clone().into_iter().chain(more).collect()
        }
        (Value::Array(items), Value::Array(more)) => [&items[..], more].concat().into(),
        _ => second.clone(),
    }
}

#[test]
fn each_kind_of_break_is_found_and_additions_are_none() {
    let body = |name: &str| json!({"content": {"json": {"schema": {"$ref": format!("#/components/schemas/{name}")}}}});
    let old = json!({
        "paths": {"p": {"post": {
            "operationId": "add",
            "parameters": [{"in": "query", "name": "limit", "schema": {"type": "integer", "minimum": 0}}],
            "requestBody": body("In"),
            "responses": {"200": body("Out")},
        }}},
        "components": {"schemas": {
            "In": {"type": "object", "properties": {"title": {"type": ["string", "null"]}}},
            "Out": {"allOf": [
                {"type": "object", "required": ["id"], "properties": {"id": {"type": "string"}}},
                {"properties": {"stages": {"type": "array", "items": {"oneOf": [{"enum": ["a", "b"]}]}}}},
            ]},
        }},
    });
    let (post, schemas) = ("/paths/p/post", "/components/schemas");
    let stage = "/Out/allOf/1/properties/stages/items/oneOf/0";
    for (root, place, name, value, expected) in [
        ("", "/paths", "p", json!({}), "p post is gone"),
        (post, "", "operationId", json!("insert"), "operationId was"),
        (post, "", "security", json!([{"key": ["admin"]}]), "security was"),
        (post, "", "responses", json!({"201": body("Out")}), "200 is gone"),
        (post, "/parameters/0", "name", json!("most"), "query limit is gone"),
        (post, "/parameters/0", "required", json!(true), "newly required"),
        (post, "/parameters/0/schema", "minimum", json!(1), "fewer values"),
        (post, "/requestBody", "required", json!(true), "newly required"),
        (post, "/requestBody", "content", json!({}), "json is gone"),
        (schemas, "/In", "properties", json!({}), "title is gone"),
        (schemas, "/In", "required", json!(["title"]), "newly required"),
        (schemas, "/In/properties/title", "type", json!("string"), "\"null\" is gone"),
        (schemas, "/Out/allOf/0", "properties", json!({}), "id is gone"),
        (schemas, "/Out/allOf/0", "required", json!([]), "now optional"),
        (schemas, "/Out/allOf/0/properties/id", "type", json!(["string", "null"]), "\"null\" is new"),
        (schemas, stage, "enum", json!(["a"]), "\"b\" is gone"),
        (schemas, stage, "enum", json!(["a", "b", "c"]), ""),
        (schemas, "/In/properties", "channel", json!({"type": "string"}), ""),
        (schemas, "/In", "description", json!("Other words"), ""),
    ] {
        let mut new = old.clone();
        new.pointer_mut(&format!("{root}{place}")).unwrap()[name] = value;
        let changes = breaking_changes(&old, &new).join("\n");
        assert!(changes.contains(expected) && changes.is_empty() == expected.is_empty(), "{place} {name}: {changes}");
    }
}
