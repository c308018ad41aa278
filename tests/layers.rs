//! The rules of the layout, checked on the source text. The layers are read from the table in ARCHITECTURE.md.

use std::collections::BTreeMap;
use std::path::Path;

/// The processing steps, which are plain functions.
const STEPS: &str = "audio text learners acoustic neural diarization asr jingles stories captions edits search";
const ROOT: &str = env!("CARGO_MANIFEST_DIR");

struct Source {
    /// The path under `src/`.
    path: String,
    text: String,
}

impl Source {
    fn all() -> Vec<Self> {
        let src = Path::new(ROOT).join("src");
        let (mut sources, mut paths) = (Vec::new(), vec![src.clone()]);
        while let Some(path) = paths.pop() {
            if path.is_dir() {
                paths.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
            } else if path.extension().is_some_and(|extension| extension == "rs") {
                let text = std::fs::read_to_string(&path).unwrap();
                sources.push(Self { path: path.strip_prefix(&src).unwrap().display().to_string(), text });
            }
        }
        sources.sort_by(|a, b| a.path.cmp(&b.path));
        sources
    }

    /// The names from the crate's root down to this module.
    fn module(&self) -> Vec<&str> {
        match self.path.trim_end_matches(".rs").trim_end_matches("/mod") {
            "lib" | "main" => Vec::new(),
            path => path.split('/').collect(),
        }
    }

    /// The top-level modules that it names. Tests may use any layer, so they are left out.
    fn imports(&self) -> Vec<&str> {
        let module = self.module();
        if module.iter().any(|name| ["tests", "testing"].contains(name)) {
            return Vec::new();
        }
        let (tokens, mut imports) = (tokens(&self.text), Vec::new());
        let mut rest = &tokens[..];
        while !rest.is_empty() {
            let supers = rest.chunks(3).take_while(|step| *step == ["super", ":", ":"]).count();
            let mut taken = 1;
            if rest.starts_with(&["#", "[", "cfg", "(", "test", ")", "]"]) {
                taken = item_length(rest);
            } else if rest.starts_with(&["crate", ":", ":"]) {
                imports.extend(first_names(&rest[3..]));
            } else if supers > 0 && supers == module.len() {
                imports.extend(first_names(&rest[3 * supers..]));
            }
            rest = &rest[taken..];
        }
        imports
    }

    /// The types that it declares, other than associated types.
    fn types(&self) -> Vec<&str> {
        let (tokens, mut types) = (tokens(&self.text), Vec::new());
        // For each open brace, whether it belongs to an `impl` or a trait.
        let (mut blocks, mut item_start) = (Vec::new(), 0);
        for (at, pair) in tokens.windows(2).enumerate() {
            let head = &tokens[item_start..at];
            match pair[0] {
                "{" => blocks.push((head.contains(&"impl") || head.contains(&"trait")) && !head.contains(&"fn")),
                "}" => drop(blocks.pop()),
                "type" if blocks.last() == Some(&true) => {}
                "struct" | "enum" | "trait" | "type" if pair[1].starts_with(char::is_uppercase) => types.push(pair[1]),
                _ => {}
            }
            let ends_statement = pair[0] == ";" && count(head, "[") == count(head, "]");
            if ends_statement || ["{", "}"].contains(&pair[0]) {
                item_start = at + 1;
            }
        }
        types
    }
}

fn count(tokens: &[&str], wanted: &str) -> usize {
    tokens.iter().filter(|token| **token == wanted).count()
}

/// Words and single signs, without comments, strings and characters.
fn tokens(mut text: &str) -> Vec<&str> {
    let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let word = text.find(|c| !is_in_word(c)).unwrap_or(text.len());
        let hashes = text[word..].bytes().take_while(|&byte| byte == b'#').count();
        let past = |from: usize, end: &str| text[from..].find(end).map_or(text.len(), |at| from + at + end.len());
        let length = if text.starts_with("//") {
            past(2, "\n")
        } else if text.starts_with("/*") {
            past(2, "*/")
        } else if ["r", "br"].contains(&&text[..word]) && text[word + hashes..].starts_with('"') {
            past(word + hashes + 1, &format!("\"{}", "#".repeat(hashes)))
        } else if first == '"' || text.starts_with("'\\") || first == '\'' && text.chars().nth(2) == Some('\'') {
            let mut end = 1;
            while text.as_bytes()[end] != first as u8 {
                end += if text.as_bytes()[end] == b'\\' { 2 } else { 1 };
            }
            end + 1
        } else {
            let length = word.max(first.len_utf8());
            tokens.extend((!first.is_whitespace()).then_some(&text[..length]));
            length
        };
        text = &text[length..];
    }
    tokens
}

/// How many tokens the item at the start has, up to its semicolon or its closing brace.
fn item_length(tokens: &[&str]) -> usize {
    let mut depth = 0;
    let is_last = |token: &&str| {
        depth += i32::from(["{", "(", "["].contains(token)) - i32::from(["}", ")", "]"].contains(token));
        depth <= 0 && [";", "}"].contains(token)
    };
    tokens.iter().position(is_last).map_or(tokens.len(), |at| at + 1)
}

/// The first name of a path, or of each path in a group such as `{a, b::{c, d}}`.
fn first_names<'a>(path: &[&'a str]) -> Vec<&'a str> {
    if path[0] != "{" {
        return vec![path[0]];
    }
    let starts_path = |&at: &usize| {
        ["{", ","].contains(&path[at - 1]) && path[at] != "}" && count(&path[..at], "{") == count(&path[..at], "}") + 1
    };
    (1..item_length(path)).filter(starts_path).map(|at| path[at]).collect()
}

/// Each top-level module's row in the table, counted from the top.
fn layers() -> BTreeMap<String, usize> {
    let architecture = std::fs::read_to_string(Path::new(ROOT).join("ARCHITECTURE.md")).unwrap();
    let table = architecture.lines().skip_while(|line| !line.starts_with("| `src/`")).skip(2);
    let mut layers = BTreeMap::new();
    for (row, line) in table.take_while(|line| line.starts_with('|')).enumerate() {
        for name in line.split('|').nth(1).unwrap().split('`').skip(1).step_by(2) {
            let name = name.trim_end_matches('/').trim_end_matches(".rs");
            assert!(layers.insert(name.to_owned(), row).is_none(), "{name} is in the table twice");
        }
    }
    layers
}

#[track_caller]
fn assert_none(breaches: impl IntoIterator<Item = String>) {
    let mut breaches = Vec::from_iter(breaches);
    breaches.dedup();
    assert!(breaches.is_empty(), "\n{}", breaches.join("\n"));
}

#[test]
fn the_table_lists_exactly_the_top_level_modules() {
    let (sources, layers) = (Source::all(), layers());
    let modules = Vec::from_iter(sources.iter().filter_map(|source| source.module().first().copied()));
    let unlisted = modules.iter().filter(|&&name| !layers.contains_key(name));
    let gone = layers.keys().filter(|name| !modules.contains(&name.as_str()));
    assert_none(
        (unlisted.map(|name| format!("{name} is not in the table of ARCHITECTURE.md")))
            .chain(gone.map(|name| format!("{name} is in the table of ARCHITECTURE.md, but not in src/"))),
    );
}

#[test]
fn folders_import_only_downwards() {
    let (layers, mut breaches) = (layers(), Vec::new());
    for source in Source::all() {
        let Some(&own) = source.module().first() else { continue };
        for import in source.imports() {
            if import != own && layers.get(import) <= layers.get(own) {
                breaches.push(format!("src/{} imports {import}, which is not in a row below {own}", source.path));
            }
        }
    }
    assert_none(breaches);
}

/// The files that mention `word`, among the top-level modules that must not.
fn mentions(word: &str, is_barred: impl Fn(&str) -> bool) -> Vec<String> {
    let is_breach =
        |source: &Source| source.module().first().is_some_and(|name| is_barred(name)) && source.text.contains(word);
    Source::all().into_iter().filter(is_breach).map(|source| format!("src/{} mentions {word}", source.path)).collect()
}

#[test]
fn the_steps_know_nothing_of_sql_http_or_tokio() {
    let is_step = |name: &str| STEPS.split(' ').any(|step| step == name);
    assert!(STEPS.split(' ').all(|step| Path::new(ROOT).join("src").join(step).is_dir()));
    assert_none(["sqlx", "utoipa", "axum", "tokio", "/v1/"].into_iter().flat_map(|word| mentions(word, is_step)));
}

#[test]
fn only_the_store_and_the_types_know_sqlx() {
    assert_none(mentions("sqlx", |name| !["store", "types"].contains(&name)));
}

#[test]
fn no_two_types_share_a_name() {
    let sources = Source::all();
    let mut places = BTreeMap::<&str, Vec<&str>>::new();
    for source in &sources {
        source.types().into_iter().for_each(|name| places.entry(name).or_default().push(&source.path));
    }
    places.retain(|&name, paths| name != "Result" && paths.len() > 1);
    assert_none(places.iter().map(|(name, paths)| format!("{name} is declared in {}", paths.join(", "))));
}

#[test]
fn every_module_says_what_it_is_in_its_first_line() {
    let silent = Source::all().into_iter().filter(|source| !source.text.starts_with("//! "));
    assert_none(silent.map(|source| format!("src/{} does not start with //!", source.path)));
}

#[test]
fn imports_and_types_are_found_in_any_form_and_only_in_code() {
    let text = r##"
        use crate::{api::{self, Error}, cli,};
        use super::{super_word, sibling};
        use super::super::store::Store;
        // crate::comment, struct Comment
        const SIGNS: (&str, &str, char) = ("\" crate::string", r#"" crate::raw"#, '"');
        #[cfg(test)]
        fn helper(_: [u8; 2]) { crate::settings::load(); }
        impl<'a> Add<[u8; 2]> for Sum<'a> {
            type Output = u8;
            fn add(self, _: impl Sized) { type Local = u8; crate::types::add() }
        }
        enum Last {}
    "##;
    let source = Source { path: "search/index.rs".into(), text: text.into() };
    assert_eq!(source.imports(), ["api", "cli", "store", "types"]);
    assert_eq!(source.types(), ["Local", "Last"]);
}
