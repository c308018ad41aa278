//! Models of language: learnt in the service and from files, versioned, and at work.

use std::path::Path;

use reqwest::Method;
use serde_json::{Value, json};

use crate::harness::*;
use crate::invented;

fn add_articles(service: &Service, texts: &[String], language: &str) {
    let articles = texts.iter().map(|text| json!({"text": text, "language": language})).collect();
    assert_eq!(send(service.call(Method::POST, "/v1/articles", articles)).0, 201);
}

fn trained(service: &Service, request: Value) -> Value {
    let (status, model) = send(service.call(Method::POST, "/v1/models", request));
    assert_eq!(status, 202, "{model}");
    service.wait_for(&path_of(&model), |model| model["status"] == "ready" || model["status"] == "failed")
}

fn path_of(model: &Value) -> String {
    format!("/v1/models/{}", model["id"].as_str().unwrap())
}

fn import(service: &Service, file: &Path) -> Value {
    let (status, model) = send(service.request(Method::PUT, "/v1/models").body(std::fs::read(file).unwrap()));
    assert_eq!(status, 201, "{}: {model}", file.display());
    assert_eq!(send(service.request(Method::POST, &format!("{}/activate?force=true", path_of(&model)))).0, 200);
    model
}

fn wait_for_translation(service: &Service, wanted: &Value) {
    service.wait_for("/v1/search?q=the+beekeeper", |answer| {
        answer["interpretation"]["translations"]["beekeeper"][0] == *wanted
    });
}

#[test]
fn a_dictionary_is_learnt_outlives_a_restart_and_is_rolled_back() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &NO_MODEL);
    add_articles(&service, &["Der Imker hat Sorgen.".into()], "de");
    for (request, cause) in [
        (json!({"kind": "translations"}), "this kind needs"),
        (json!({"kind": "grammar", "material": "A text."}), "line 1"),
        (json!({"kind": "phrases", "material": "A text."}), "archive alone"),
        (json!({"material": "a AH", "dictionary": "a AH"}), "either here or as `dictionary`"),
        (json!({"material": "a"}), "material: "),
        (json!({"dictionary": "a"}), "dictionary: "),
        (json!({"material": "a AH"}), "no recording in"),
        (json!({"kind": "phrases", "channel": "One"}), "acoustic models only"),
    ] {
        assert_problem(service.call(Method::POST, "/v1/models", request), 400, "invalid_field", cause);
    }
    for kind in ["classes", "phrases", "acts", "associations", "collocations"] {
        let model = trained(&service, json!({"kind": kind, "language": "de"}));
        assert!(model["active"] == false && model["error"].as_str().unwrap().contains("too little"), "{model}");
    }

    let material = format!("\u{feff}{}", invented::parallel_text().replace('\n', "\r\n"));
    let model = trained(&service, json!({"kind": "translations", "material": material}));
    assert!(
        model["active"] == true && model["language"] == "de" && model["figures"][0]["value"].as_f64() > Some(90.0),
        "{model}"
    );
    wait_for_translation(&service, &json!("imker"));
    drop(service);
    let service = Service::start(data.path(), &NO_MODEL);
    wait_for_translation(&service, &json!("imker"));
    assert_eq!(service.list("/v1/search?q=the+beekeeper", "hits").len(), 1);
    send(service.request(Method::POST, &format!("{}/rollback", path_of(&model))));
    assert!(service.list("/v1/search?q=the+beekeeper", "hits").is_empty());
    assert_eq!(trained(&service, json!({"kind": "translations", "language": "de"}))["active"], true);
    assert_eq!(service.get("/v1/models?kind=translations")["total"], 2);
}

#[test]
fn models_are_learnt_again_as_the_archive_grows() {
    let (data, texts) = (tempfile::tempdir().unwrap(), invented::articles(600));
    let service = Service::start(data.path(), &no_model_and(&[("AIRCHECK_IDLE__AFTER_SECONDS", "1")]));
    let wait_for_version = |kind: &str, count: usize| {
        let is_there = |list: &Value| list["total"] == count && list["models"][0]["active"] == true;
        assert_eq!(service.wait_for(&format!("/v1/models?kind={kind}"), is_there)["models"][0]["automatic"], true);
    };
    add_articles(&service, &texts[..400], "en");
    wait_for_version("phrases", 1);
    service.wait_for("/v1/suggest?q=inter", |answer| answer["suggestions"][1] == "interest rates");
    // Times are stored in whole seconds, and these must come after the first version.
    std::thread::sleep(std::time::Duration::from_secs(1));
    add_articles(&service, &texts[400..], "en");
    wait_for_version("phrases", 2);

    let path = accepted(service.captions(evening_captions(), None, "language=en"));
    service.wait_for(&path, |broadcast| broadcast["status"] == "ready");
    let stories = service.list(&format!("{path}/stories"), "stories");
    assert!(
        stories.iter().any(|story| story["keywords"].as_array().unwrap().contains(&json!("interest rates"))),
        "{stories:?}"
    );
}

#[test]
fn each_kind_is_learnt_from_files_and_brought_in() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: String| std::fs::write(folder.path().join(name), text).unwrap();
    write("news.txt", invented::articles(300).join("\n"));
    write("few.txt", invented::articles(9).join("\n"));
    write("pairs.tsv", invented::parallel_text());
    write("words.dict", invented::dictionary());
    write("trees.conllu", invented::treebank());
    write("evening.srt", evening_captions());
    let stories = Vec::from_iter((0..6).map(|at| json!({"start": 20 * at, "end": 20 * at + 20})));
    write("set.json", json!({"recordings": vec![json!({"file": "evening.srt", "stories": stories}); 4]}).to_string());
    let learn = |arguments: &str| {
        let mut command = aircheck();
        command.current_dir(folder.path()).arg("learn").args(arguments.split(' '));
        command
    };
    assert_fails(&mut learn("classes few.txt -o none"), "too little");
    write("noted.jsonl", "# Our articles\n{\"text\": \"A text.\"}".into());
    assert_fails(&mut learn("phrases noted.jsonl -o none"), "line 1");
    assert_fails(&mut learn("grammar pairs.tsv -o none"), "pairs.tsv: line 1");
    assert!(!folder.path().join("none").exists());

    let service = Service::start(&folder.path().join("data"), &NO_MODEL);
    for arguments in [
        "classes news.txt --classes 20",
        "phrases news.txt --phrases 100",
        "acts set.json",
        "translations pairs.tsv",
        "grammar trees.conllu few.txt",
        "associations news.txt --classes 4 --starts 1",
        "collocations news.txt",
        "syllables words.dict",
    ] {
        let kind = arguments.split(' ').next().unwrap();
        let report = output(&mut learn(&format!("{arguments} -o {kind}.model")));
        let model = import(&service, &folder.path().join(format!("{kind}.model")));
        assert!(model["kind"] == kind && report.starts_with(model["figures"][0]["name"].as_str().unwrap()), "{model}");
    }
}

/// They were learnt as in the test above. A new version of the format adds its files, and changes none.
#[test]
fn the_files_of_earlier_versions_open_and_work() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &no_model_and(&[("AIRCHECK_LEARNING__USES__QUESTION_SUBJECT", "true")]));
    for file in project_file("tests/fixtures/language_models").read_dir().unwrap() {
        import(&service, &file.unwrap().path());
    }
    add_articles(&service, &["Der Imker hat Sorgen.".into()], "de");
    wait_for_translation(&service, &json!("imker"));
    assert_eq!(
        service.get("/v1/search?q=The+old+coach+praised+the+trophy+in+the+stadium")["interpretation"]["subject"],
        "The old coach"
    );
}
