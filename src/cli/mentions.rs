//! `aircheck mentions` asks a running service for every time that some words were said, and prints them.

use std::io::IsTerminal;

use jiff::tz::TimeZone;
use reqwest::Method;
use reqwest::blocking::RequestBuilder;
use serde::Serialize;
use serde_json::Value;

use super::client::{Address, plain};
use super::filters::FilterFlags;
use super::listing::{DAY_AND_TIME, counted, facts_line, local_time, position};
use super::output::print;
use crate::settings::Settings;

const PATH: &str = "/v1/mentions";

#[derive(clap::Args)]
pub struct ListMentions {
    /// The words, in the order in which they were said
    #[arg(required = true)]
    words: Vec<String>,
    #[command(flatten)]
    filters: FilterFlags,
    #[command(flatten)]
    flags: MentionFlags,
    /// Print the service's answer as it is
    #[arg(long)]
    json: bool,
    /// Print CSV, with every mention unless --limit is given
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    #[command(flatten)]
    address: Address,
}

#[derive(clap::Args, Serialize)]
struct MentionFlags {
    /// Match capitals, where a transcript has both upper and lower case
    #[arg(long)]
    case: bool,
    /// Also list likely mishearings, which are marked and counted apart
    #[arg(long)]
    sound_alikes: bool,
    /// newest or oldest
    #[arg(long, value_name = "ORDER")]
    sort: Option<String>,
    /// How many to list. The counts are always of all mentions
    #[arg(long, value_name = "COUNT")]
    limit: Option<u32>,
    /// How many to skip
    #[arg(long, default_value = "0", value_name = "COUNT")]
    offset: u32,
}

impl ListMentions {
    pub fn run(self, settings: &Settings) -> anyhow::Result<()> {
        let client = self.address.client(settings)?;
        let words = [("q", self.words.join(" "))];
        let ask = |request: RequestBuilder| self.filters.add_to(request.query(&words).query(&self.flags));
        if self.csv {
            let csv = client.get_csv(PATH, ask)?;
            // A file gets the service's bytes, but a transcript must not control a terminal.
            let is_control = |letter: char| letter.is_control() && letter != '\n';
            return print(&if std::io::stdout().is_terminal() { csv.replace(is_control, "") } else { csv });
        }
        let (_, answer) = client.call(Method::GET, PATH, ask)?;
        if self.json {
            return print(&format!("{answer:#}\n"));
        }
        let zone = self.filters.zone();
        let mentions = answer["mentions"].as_array().into_iter().flatten();
        let lines: String = mentions.map(|mention| describe(mention, &zone)).collect();
        print(&(lines + &summarise(&answer)))
    }
}

fn describe(mention: &Value, zone: &TimeZone) -> String {
    let facts = facts_line([
        local_time(&mention["said_at"], zone, DAY_AND_TIME).unwrap_or_default(),
        plain(&mention["channel"]),
        plain(&mention["speaker"]),
        plain(&mention["broadcast_title"]),
        position(&mention["start"]).unwrap_or_default(),
        plain(&mention["clip_url"]),
    ]);
    let label = if mention["sound_alike"] == true { "[likely mishearing] " } else { "" };
    let [before, text, after] = ["before", "text", "after"].map(|name| plain(&mention[name]));
    format!("{label}{facts}\n  {before}[{text}]{after}\n\n")
}

/// The total with its channels, the mishearings, and how much of it was listed.
fn summarise(answer: &Value) -> String {
    let total = answer["total"].as_u64().unwrap_or_default();
    let sound_alikes = answer["sound_alikes"].as_u64().unwrap_or_default();
    let listed = answer["mentions"].as_array().map_or(0, Vec::len) as u64;
    let channels = answer["facets"]["channels"].as_array().into_iter().flatten();
    let channels = Vec::from_iter(channels.map(|channel| format!("{} {}", plain(&channel["value"]), channel["count"])));
    let mut summary = counted(total, "mention");
    if !channels.is_empty() {
        summary += &format!(" ({})", channels.join(", "));
    }
    if sound_alikes > 0 {
        summary += &format!(", and {}", counted(sound_alikes, "likely mishearing"));
    }
    if listed < total + sound_alikes {
        summary += &format!("; {listed} listed, and --csv lists all");
    }
    summary + "\n"
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_mention_has_the_local_clock_time_and_cannot_control_a_terminal() {
        let mention = json!({
            "said_at": "2024-03-02T01:01:05Z", "channel": "One", "speaker": null, "broadcast_title": "Five", "start": 65.4,
            "before": "Mayor\u{1b} ", "text": "Brooke", "after": " says", "sound_alike": true,
        });
        assert_eq!(
            describe(&mention, &TimeZone::get("America/Los_Angeles").unwrap()),
            "[likely mishearing] 2024-03-01 17:01:05 PST | One | Five | 1:05\n  Mayor  [Brooke] says\n\n"
        );
    }

    #[test]
    fn the_summary_counts_mishearings_apart_and_says_when_the_list_is_cut() {
        let channels = json!([{"value": "One", "count": 2}, {"value": "Two", "count": 1}]);
        let answer = json!({"total": 3, "sound_alikes": 1, "facets": {"channels": channels}, "mentions": [{}, {}]});
        assert_eq!(
            summarise(&answer),
            "3 mentions (One 2, Two 1), and 1 likely mishearing; 2 listed, and --csv lists all\n"
        );
        assert_eq!(summarise(&json!({"total": 1, "sound_alikes": 0, "mentions": [{}]})), "1 mention\n");
    }
}
