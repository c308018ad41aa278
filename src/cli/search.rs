//! `aircheck search` sends a question to a running service, and prints the hits.

use reqwest::Method;
use serde::Serialize;
use serde_json::Value;

use super::client::{Address, plain};
use super::output::print;
use crate::settings::Settings;

#[derive(clap::Args)]
pub struct Search {
    /// The question. Put -- before it if a word starts with a minus
    #[arg(required = true)]
    words: Vec<String>,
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
    /// The first day
    #[arg(long, value_name = "DATE")]
    from: Option<String>,
    /// The last day
    #[arg(long, value_name = "DATE")]
    to: Option<String>,
    #[arg(long, value_name = "NAME")]
    channel: Option<String>,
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
        let (_, answer) =
            client.call(Method::GET, "/v1/search", |request| request.query(&question).query(&self.choices))?;
        if self.json {
            return print(&format!("{answer:#}\n"));
        }
        let notice = &answer["interpretation"]["notice"];
        if !notice.is_null() {
            eprintln!("{}", plain(notice));
        }
        let hits: String = answer["hits"].as_array().into_iter().flatten().map(describe).collect();
        print(&format!("{hits}{} hits, {} of them strong\n", answer["total"], answer["strong"]))
    }
}

fn describe(hit: &Value) -> String {
    let clock =
        |name: &str| hit[name].as_f64().map(|seconds| format!("{}:{:02}", seconds as u64 / 60, seconds as u64 % 60));
    let span = clock("start").zip(clock("end")).map_or("article".into(), |(start, end)| format!("{start}-{end}"));
    let day = plain(&hit["aired_at"]).chars().take(10).collect();
    let mut facts = vec![plain(&hit["broadcast_title"]), plain(&hit["channel"]), day, span];
    facts.extend(["clip_url", "url"].map(|link| plain(&hit[link])));
    facts.retain(|fact| !fact.is_empty());
    let [strength, title, snippet] = ["match", "title", "snippet"].map(|name| plain(&hit[name]));
    format!("[{strength}] {title}\n  {}\n  {snippet}\n\n", facts.join(" | "))
}
