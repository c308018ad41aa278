//! Models from a folder, damaged ones, and their time in memory.

use std::path::{Path, PathBuf};

use safetensors::tensor::{Dtype, SafeTensors, TensorView};
use serde_json::{Value, json};

use crate::harness::*;
use crate::word_errors::word_error_rate;

fn transcribe(model: impl AsRef<std::ffi::OsStr>) -> std::process::Command {
    let mut command = aircheck();
    command.arg("transcribe").arg(project_file("samples/bulletin.mp3")).args(["--recogniser", "whisper"]);
    command.env("AIRCHECK_WHISPER__MODEL", model);
    command
}

fn copy_of_tiny() -> tempfile::TempDir {
    output(&mut transcribe("tiny"));
    let list = output(aircheck().envs([TINY]).args(["models", "list"]));
    let line = list.lines().find(|line| line.contains("whisper-tiny")).unwrap();
    let copy = tempfile::tempdir().unwrap();
    for name in ["config.json", "generation_config.json", "tokenizer.json", "model.safetensors"] {
        std::fs::copy(PathBuf::from(line.rsplit('\t').next().unwrap()).join(name), copy.path().join(name)).unwrap();
    }
    copy
}

/// Shares each of the 80 bands' weights among the bands of 128 at its frequency, which keeps the model's hearing.
fn widen_to_128_bands(folder: &Path) {
    let (weights, config) = (folder.join("model.safetensors"), folder.join("config.json"));
    let bytes = std::fs::read(&weights).unwrap();
    let mut tensors = SafeTensors::deserialize(&bytes).unwrap().tensors();
    let (_, first) = tensors.iter_mut().find(|(name, _)| name.ends_with("encoder.conv1.weight")).unwrap();
    let (outputs, narrow) = (first.shape()[0], first.data().as_chunks().0.iter().copied().map(f32::from_le_bytes));
    let mut wide = vec![0.0_f32; outputs * 128 * 3];
    for (at, weight) in narrow.enumerate() {
        let place = (at / 3 % 80 + 1) as f32 * 129.0 / 81.0 - 1.0;
        let below = (at / 240 * 128 + place as usize) * 3 + at % 3;
        wide[below] += weight * (1.0 - place.fract());
        wide[below + 3] += weight * place.fract();
    }
    *first = TensorView::new(Dtype::F32, vec![outputs, 128, 3], bytemuck::cast_slice(&wide)).unwrap();
    std::fs::write(weights, safetensors::serialize(tensors, None).unwrap()).unwrap();
    let mut shapes: Value = serde_json::from_slice(&std::fs::read(&config).unwrap()).unwrap();
    shapes["num_mel_bins"] = json!(128);
    std::fs::write(config, shapes.to_string()).unwrap();
}

#[test]
fn a_folder_with_128_mel_bands_is_read_by_its_config() {
    let model = copy_of_tiny();
    widen_to_128_bands(model.path());
    let text = output(&mut transcribe(model.path()));
    assert!(word_error_rate(&script(), &text) < 0.1, "{text}");
}

#[test]
fn a_damaged_model_is_named_and_holds_up_only_the_uploads_that_need_it() {
    let (model, data) = (copy_of_tiny(), tempfile::tempdir().unwrap());
    let (name, weights) = (model.path().to_str().unwrap(), model.path().join("model.safetensors"));
    let whole = std::fs::read(&weights).unwrap();
    std::fs::write(&weights, &whole[..whole.len() / 2]).unwrap();
    assert_fails(&mut transcribe(name), &format!("the model {name} does not load"));

    let service = Service::start(data.path(), &[("AIRCHECK_WHISPER__MODEL", name)]);
    let waiting = service.upload("news.mp3", bulletin());
    let passing = service.upload_with("tone.mp3", fixture("tone.mp3"), &[("recogniser", "hmm")]);
    service.wait_for(&passing, |broadcast| broadcast["status"] == "ready");
    let status = service.wait_for("/v1/status", |status| status["model"]["state"] == "failed");
    assert!(status["waiting_for"].as_str().unwrap().contains("model.safetensors"), "{status}");
    assert_eq!(service.get(&waiting)["status"], "queued");

    std::fs::write(&weights, whole).unwrap();
    service.wait_for(&waiting, |broadcast| broadcast["status"] == "ready");
}

#[test]
fn an_idle_model_is_released_and_comes_back_for_the_next_upload() {
    let data = tempfile::tempdir().unwrap();
    let service = Service::start(data.path(), &[TINY, ("AIRCHECK_QUEUE__IDLE_SECONDS", "1")]);
    for bytes in [bulletin(), bulletin()[..100_000].to_vec()] {
        let path = service.upload("news.mp3", bytes);
        service.wait_until_idle();
        assert!(service.text(&format!("{path}/transcript?format=txt")).contains("bridges"));
        service.wait_for("/v1/status", |status| {
            status["recogniser_models"].as_array().unwrap().iter().all(|model| model["in_memory"] == false)
        });
    }
}
