//! `aircheck search` sends a question to a running service, and prints the hits.

use jiff::tz::TimeZone;
use reqwest::Method;
use serde::Serialize;
use serde_json::Value;

use super::client::{Address, plain};
use super::filters::FilterFlags;
use super::listing::{DAY, DAY_AND_TIME, facts_line, local_time, position};
use super::output::print;
use crate::settings::Settings;

#[derive(clap::Args)]
pub struct Search {
    /// The question. Put -- before it if a word starts with a minus
    #[arg(required = true)]
    words: Vec<String>,
    #[command(flatten)]
    filters: FilterFlags,
    #[command(flatten)]
    choices: Choices,
    /// Print the service's answer as it is
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    address: Address,
}

#[derive(clap::Args, Serialize)]
struct Choices {
    /// story or article
    #[arg(long)]
    r#type: Option<String>,
    /// relevance, newest or oldest
    #[arg(long, value_name = "ORDER")]
    sort: Option<String>,
    #[arg(long, default_value = "10", value_name = "COUNT")]
    limit: u32,
    #[arg(long, default_value = "0", value_name = "COUNT")]
    offset: u32,
}

impl Search {
    pub fn run(self, settings: &Settings) -> anyhow::Result<()> {
        let client = self.address.client(settings)?;
        let question = [("q", self.words.join(" "))];
        let (_, answer) = client.call(Method::GET, "/v1/search", |request| {
            self.filters.add_to(request.query(&question).query(&self.choices))
        })?;
        if self.json {
            return print(&format!("{answer:#}\n"));
        }
        let notice = &answer["interpretation"]["notice"];
        if !notice.is_null() {
            eprintln!("{}", plain(notice));
        }
        let zone = self.filters.zone();
        let hits: String = answer["hits"].as_array().into_iter().flatten().map(|hit| describe(hit, &zone)).collect();
        print(&format!("{hits}{} hits, {} of them strong\n", answer["total"], answer["strong"]))
    }
}

fn describe(hit: &Value, zone: &TimeZone) -> String {
    let span = position(&hit["start"]).zip(position(&hit["end"]));
    let when = local_time(&hit["said_at"], zone, DAY_AND_TIME).or_else(|| local_time(&hit["aired_at"], zone, DAY));
    let label = |name: &str, label: &str| if hit[name] == true { label.to_owned() } else { String::new() };
    let facts = facts_line([
        plain(&hit["broadcast_title"]),
        plain(&hit["channel"]),
        when.unwrap_or_default(),
        plain(&hit["speaker"]),
        span.map_or("article".into(), |(start, end)| format!("{start}-{end}")),
        label("outside_story", "outside the stories"),
        label("exact", "verbatim"),
        plain(&hit["clip_url"]),
        plain(&hit["url"]),
    ]);
    let wording = hit["nearest_wording"].as_array().map_or(String::new(), |pieces| {
        format!("  Nearest wording: {}\n", Vec::from_iter(pieces.iter().map(marked)).join(" "))
    });
    let [strength, title, snippet] = ["match", "title", "snippet"].map(|name| plain(&hit[name]));
    format!("[{strength}] {title}\n  {facts}\n  {snippet}\n{wording}\n")
}

/// Marks a piece of the nearest wording as `git diff --word-diff` does, from the quotation to the transcript.
fn marked(piece: &Value) -> String {
    let text = plain(&piece["text"]);
    match piece["kind"].as_str() {
        Some("asked") => format!("[-{text}-]"),
        Some("said") => format!("{{+{text}+}}"),
        _ => text,
    }
}
