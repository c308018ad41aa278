//! Finds a model in a local folder or in the Hugging Face cache, and downloads it there if need be.
//!
//! The cache has the layout of Hugging Face's own clients, so the two share their downloads.

use std::error::Error;
use std::fs::{self, File, OpenOptions};
use std::io::{Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use reqwest::StatusCode;
use reqwest::blocking::{Client, RequestBuilder, Response};
use reqwest::header::{CONTENT_LENGTH, LOCATION, RANGE};
use reqwest::redirect::Policy;
use sha2::{Digest, Sha256};

use super::ModelError;
use super::model_files;
use super::profiles::PROFILES;

const STALL_TIMEOUT: Duration = Duration::from_secs(300);
const MAX_REDIRECTS: usize = 5;
/// The tag of a large file, and so its name in the cache, is its SHA-256.
const SHA256_DIGITS: usize = 64;

type Fallible<T> = Result<T, Box<dyn Error>>;

/// Receives a file's name, the bytes that it has and those that it will have.
pub type OnDownload<'a> = &'a dyn Fn(&str, u64, u64);

pub struct Hub {
    pub cache: PathBuf,
    pub endpoint: String,
    pub token: Option<String>,
    pub offline: bool,
}

/// What the hub says of a file before it is fetched.
struct RemoteFile {
    commit: String,
    etag: String,
    bytes: u64,
}

impl Hub {
    pub fn from_env() -> Self {
        let var = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
        let path = |name| var(name).map(PathBuf::from);
        let caches = path("XDG_CACHE_HOME").unwrap_or_else(|| std::env::home_dir().unwrap_or_default().join(".cache"));
        let home = path("HF_HOME").unwrap_or_else(|| caches.join("huggingface"));
        let saved_token = || fs::read_to_string(path("HF_TOKEN_PATH").unwrap_or_else(|| home.join("token"))).ok();
        Self {
            cache: path("HF_HUB_CACHE").unwrap_or_else(|| home.join("hub")),
            endpoint: var("HF_ENDPOINT").unwrap_or_else(|| "https://huggingface.co".into()),
            token: var("HF_TOKEN").or_else(saved_token).map(|token| token.trim().into()),
            offline: var("HF_HUB_OFFLINE")
                .is_some_and(|value| ["1", "true", "yes", "on"].contains(&value.to_lowercase().as_str())),
        }
    }

    /// The folder with the model's `files`, if no download is needed.
    pub fn find(&self, model: &str, files: &[&str]) -> Option<PathBuf> {
        if Path::new(model).is_dir() {
            return Some(model.into());
        }
        let repository = self.repository(model).ok()?;
        let main = || Some(fs::read_to_string(repository.join("refs/main")).ok()?.trim().to_owned());
        let snapshot = repository.join("snapshots").join(PROFILES.revision(model).map(String::from).or_else(main)?);
        model_files::stored_as(&snapshot, files).iter().all(|file| file.is_file()).then_some(snapshot)
    }

    /// The folder with the model's `files`. A download that was cut off carries on where it stopped, and a file
    /// that was damaged in the cache is downloaded again.
    pub fn fetch(&self, model: &str, files: &[&str], on_download: OnDownload<'_>) -> Result<PathBuf, ModelError> {
        if Path::new(model).is_dir() {
            return Ok(model.into());
        }
        let repository = self.repository(model)?;
        if let Some(folder) = self.find(model, files) {
            let Some(blob) = model_files::stored_as(&folder, files).iter().find_map(|file| damaged_blob(file)) else {
                return Ok(folder);
            };
            tracing::warn!(model, file = %blob.display(), "the checksum is wrong");
            if self.offline || self.list(&self.url(model, "main", files[0])).is_err() {
                let cause = ModelError::file(&blob, "it is damaged, and the hub is out of reach");
                return Err(ModelError::Unusable { model: model.into(), cause: cause.into() });
            }
            fs::remove_file(&blob).map_err(|error| ModelError::file(&blob, format!("it is damaged ({error})")))?;
        }
        let download = || -> Fallible<PathBuf> {
            let pinned = PROFILES.revision(model);
            let mut commit = pinned.unwrap_or("main").to_owned();
            for name in files {
                commit = self.download_any_form(model, &commit, &repository, name, on_download)?;
            }
            if pinned.is_none() {
                fs::create_dir_all(repository.join("refs"))?;
                fs::write(repository.join("refs/main"), &commit)?;
            }
            Ok(repository.join("snapshots").join(commit))
        };
        download().map_err(|error| download_error(model, error.as_ref()))
    }

    /// Adds to a model's `folder` in the cache those of these files that the model has.
    pub fn fetch_optional(&self, model: &str, folder: &Path, files: &[&str]) -> Result<(), ModelError> {
        let Some(revision) = folder.file_name().and_then(|name| name.to_str()).filter(|_| !Path::new(model).is_dir())
        else {
            return Ok(());
        };
        let repository = self.repository(model)?;
        let fetch = |name: &str| -> Fallible<()> {
            // Hugging Face's own clients note a missing file in the same place.
            let absent = repository.join(".no_exist").join(revision).join(name);
            if folder.join(name).exists() || absent.exists() {
                return Ok(());
            }
            match self.download_revision(model, revision, &repository, &[name], &|_, _, _| {}) {
                Err(error) if status(error.as_ref()) == Some(StatusCode::NOT_FOUND) => {
                    absent.parent().map(fs::create_dir_all).transpose()?;
                    Ok(fs::write(absent, "")?)
                }
                other => other.map(drop),
            }
        };
        files.iter().try_for_each(|name| fetch(name)).map_err(|error| download_error(model, error.as_ref()))
    }

    pub fn check_name(&self, model: &str) -> Result<(), ModelError> {
        if Path::new(model).is_dir() { Ok(()) } else { self.repository(model).map(drop) }
    }

    fn repository(&self, model: &str) -> Result<PathBuf, ModelError> {
        let is_name = |part: &str| !part.starts_with('.') && is_plain(part);
        match model.split_once('/') {
            Some((owner, name)) if is_name(owner) && is_name(name) => {
                Ok(self.cache.join(format!("models--{owner}--{name}")))
            }
            _ => Err(ModelError::Name(model.into())),
        }
    }

    fn url(&self, model: &str, revision: &str, file: &str) -> String {
        format!("{}/{model}/resolve/{revision}/{file}", self.endpoint.trim_end_matches('/'))
    }

    /// Downloads a file, or what stands in for it if the model lacks it. It gives the revision's commit.
    fn download_any_form(
        &self,
        model: &str,
        revision: &str,
        repository: &Path,
        name: &str,
        on_download: OnDownload<'_>,
    ) -> Fallible<String> {
        let download = |files: &[&str]| self.download_revision(model, revision, repository, files, on_download);
        let is_missing = |result: &Fallible<String>| {
            result.as_ref().is_err_and(|error| status(error.as_ref()) == Some(StatusCode::NOT_FOUND))
        };
        let mut result = download(&[name]);
        if let Some(substitutes) = model_files::substitutes(name).filter(|_| is_missing(&result)) {
            result = download(substitutes).and_then(|commit| {
                let shards = model_files::shards(&repository.join("snapshots").join(commit));
                download(&Vec::from_iter(shards.iter().map(String::as_str)))
            });
        }
        if is_missing(&result) {
            return Err(ModelError::NotOnHub { model: model.into(), file: name.into() }.into());
        }
        result
    }

    /// Gives the commit that the revision stands for.
    fn download_revision(
        &self,
        model: &str,
        revision: &str,
        repository: &Path,
        files: &[&str],
        on_download: OnDownload<'_>,
    ) -> Fallible<String> {
        if self.offline {
            return Err("it is not in the cache, and HF_HUB_OFFLINE is set".into());
        }
        let blobs = repository.join("blobs");
        fs::create_dir_all(&blobs).map_err(|error| format!("cannot create {}: {error}", blobs.display()))?;
        let lock = File::create(repository.join(".aircheck.lock"))?;
        lock.lock()?;

        let mut revision = revision.to_owned();
        for name in files {
            let url = self.url(model, &revision, name);
            let listing = self.list(&url)?;
            let blob = blobs.join(&listing.etag);
            if !blob.is_file() {
                self.transfer(&url, &listing, &blob, &|done| on_download(name, done, listing.bytes))?;
            }
            revision = listing.commit;
            let link = repository.join("snapshots").join(&revision).join(name);
            link.parent().map(fs::create_dir_all).transpose()?;
            if link.symlink_metadata().is_err() {
                let up = "../".repeat(name.split('/').count() + 1);
                std::os::unix::fs::symlink(format!("{up}blobs/{}", listing.etag), link)?;
            }
        }
        Ok(revision)
    }

    fn send(&self, redirects: Policy, build: impl FnOnce(&Client) -> RequestBuilder) -> Fallible<Response> {
        let builder = Client::builder().user_agent(concat!("aircheck/", env!("CARGO_PKG_VERSION"))).redirect(redirects);
        let mut request = build(&builder.connect_timeout(Duration::from_secs(20)).timeout(STALL_TIMEOUT).build()?);
        if let Some(token) = &self.token {
            request = request.bearer_auth(token);
        }
        Ok(request.send()?.error_for_status()?)
    }

    /// Follows redirects within the hub only: a redirect to its file store carries the facts itself.
    fn list(&self, url: &str) -> Fallible<RemoteFile> {
        let within_hub = Policy::custom(|attempt| {
            let same_origin = attempt.url().origin() == attempt.previous()[0].origin();
            if same_origin && attempt.previous().len() <= MAX_REDIRECTS { attempt.follow() } else { attempt.stop() }
        });
        let response = self.send(within_hub, |client| client.head(url))?;
        let header = |names: &[&str]| {
            let value = names.iter().find_map(|name| response.headers().get(*name)?.to_str().ok());
            // These become file names.
            let value =
                value.map(|value| value.trim_start_matches("W/").trim_matches('"')).filter(|value| is_plain(value));
            value.map(String::from).ok_or_else(|| format!("the answer from {url} has no usable {} header", names[0]))
        };
        let redirected = response.headers().contains_key(LOCATION);
        let sizes = ["x-linked-size", CONTENT_LENGTH.as_str()];
        Ok(RemoteFile {
            commit: header(&["x-repo-commit"])?,
            etag: header(&["x-linked-etag", "etag"])?,
            bytes: header(if redirected { &sizes[..1] } else { &sizes })?.parse()?,
        })
    }

    fn transfer(&self, url: &str, listing: &RemoteFile, blob: &Path, on_bytes: &dyn Fn(u64)) -> Fallible<()> {
        let partial = blob.with_extension("part");
        let mut file = OpenOptions::new().create(true).append(true).read(true).open(&partial)?;
        let mut done = file.metadata()?.len();
        if done < listing.bytes {
            let mut response = self.send(Policy::limited(MAX_REDIRECTS), |client| match done {
                0 => client.get(url),
                _ => client.get(url).header(RANGE, format!("bytes={done}-")),
            })?;
            if response.status() != StatusCode::PARTIAL_CONTENT {
                file.set_len(0)?;
                done = 0;
            }
            for_each_chunk(&mut response, |chunk| {
                done += chunk.len() as u64;
                on_bytes(done);
                file.write_all(chunk)
            })?;
            if done < listing.bytes {
                return Err(format!("the transfer stopped after {done} of {} bytes", listing.bytes).into());
            }
        }
        if done != listing.bytes || listing.etag.len() == SHA256_DIGITS && sha256(&mut file)? != listing.etag {
            fs::remove_file(&partial)?;
            return Err("the file arrived damaged and was discarded".into());
        }
        file.sync_all()?;
        Ok(fs::rename(partial, blob)?)
    }
}

fn status(error: &(dyn Error + 'static)) -> Option<StatusCode> {
    error.downcast_ref::<reqwest::Error>()?.status()
}

fn download_error(model: &str, error: &(dyn Error + 'static)) -> ModelError {
    if let Some(ModelError::NotOnHub { file, .. }) = error.downcast_ref() {
        return ModelError::NotOnHub { model: model.into(), file: file.clone() };
    }
    // The hub answers so for a name that it does not know, too.
    if matches!(status(error), Some(StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN)) {
        return ModelError::Refused { model: model.into() };
    }
    let causes = std::iter::successors(Some(error), |&error| error.source());
    ModelError::Download { model: model.into(), cause: causes.map(ToString::to_string).collect::<Vec<_>>().join(": ") }
}

/// What a link in the cache leads to, if its content does not match its name.
fn damaged_blob(link: &Path) -> Option<PathBuf> {
    let blob = link.canonicalize().ok()?;
    let name = blob.file_name()?.to_str().filter(|name| name.len() == SHA256_DIGITS)?;
    (sha256(&mut File::open(&blob).ok()?).ok()? != name).then_some(blob)
}

fn is_plain(name: &str) -> bool {
    name.contains(|c: char| c != '.') && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c))
}

fn for_each_chunk(source: &mut impl Read, mut take: impl FnMut(&[u8]) -> std::io::Result<()>) -> std::io::Result<()> {
    let mut buffer = vec![0; 1 << 18];
    loop {
        match source.read(&mut buffer)? {
            0 => return Ok(()),
            count => take(&buffer[..count])?,
        }
    }
}

fn sha256(file: &mut File) -> std::io::Result<String> {
    let mut hasher = Sha256::new();
    file.rewind()?;
    for_each_chunk(file, |chunk| {
        hasher.update(chunk);
        Ok(())
    })?;
    Ok(hex::encode(hasher.finalize()))
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader};
    use std::net::TcpListener;

    use super::*;

    const CONTENT: &[u8] = b"0123456789";

    /// A hub with one file, which answers each GET with the next of `bodies` from the offset asked for.
    fn hub_serving(mut bodies: Vec<&'static [u8]>, cache: &Path) -> Hub {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let endpoint = format!("http://{}", listener.local_addr().unwrap());
        std::thread::spawn(move || {
            while !bodies.is_empty() {
                let mut stream = listener.accept().unwrap().0;
                let head: Vec<String> =
                    BufReader::new(&stream).lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect();
                let from = head
                    .iter()
                    .find_map(|line| line.strip_prefix("range: bytes=")?.trim_end_matches('-').parse().ok())
                    .unwrap_or(0);
                let status = if from == 0 { 200 } else { 206 };
                let etag = hex::encode(Sha256::digest(CONTENT));
                let length = CONTENT.len() - from;
                write!(
                    stream,
                    "HTTP/1.1 {status} OK\r\netag: \"{etag}\"\r\nx-repo-commit: abc\r\ncontent-length: {length}\r\n\r\n"
                )
                .unwrap();
                if head[0].starts_with("GET") {
                    stream.write_all(&bodies.remove(0)[from..]).unwrap();
                }
            }
        });
        Hub { cache: cache.to_owned(), endpoint, token: None, offline: false }
    }

    fn fetch(hub: &Hub) -> Result<Vec<u8>, String> {
        let folder = hub.fetch("owner/model", &["weights"], &|_, _, _| {}).map_err(|error| error.to_string())?;
        Ok(fs::read(folder.join("weights")).unwrap())
    }

    #[test]
    fn a_cut_off_download_resumes_and_then_needs_no_network() {
        let cache = tempfile::tempdir().unwrap();
        let hub = hub_serving(vec![b"0123", b"XXXX456789"], cache.path());
        assert!(fetch(&hub).unwrap_err().starts_with("cannot download owner/model"));
        assert_eq!(fetch(&hub).unwrap(), CONTENT);
        assert_eq!(fetch(&Hub { offline: true, ..hub }).unwrap(), CONTENT);
    }

    #[test]
    fn a_damaged_download_is_discarded() {
        let cache = tempfile::tempdir().unwrap();
        let hub = hub_serving(vec![b"0123XXXXXX", CONTENT], cache.path());
        assert!(fetch(&hub).unwrap_err().contains("arrived damaged"));
        assert_eq!(fetch(&hub).unwrap(), CONTENT);
    }

    #[test]
    fn a_file_that_is_damaged_in_the_cache_is_named_or_downloaded_again() {
        let cache = tempfile::tempdir().unwrap();
        let hub = hub_serving(vec![CONTENT, CONTENT], cache.path());
        fs::write(hub.fetch("owner/model", &["weights"], &|_, _, _| {}).unwrap().join("weights"), b"0123456780")
            .unwrap();
        let hub = Hub { offline: true, ..hub };
        let error = fetch(&hub).unwrap_err();
        assert!(error.starts_with("the model owner/model does not load") && error.contains("is damaged"), "{error}");
        assert_eq!(fetch(&Hub { offline: false, ..hub }).unwrap(), CONTENT);
    }

    #[test]
    fn shards_stand_in_for_the_weights_and_a_missing_file_is_not_blamed_on_the_network() {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let endpoint = format!("http://{}", listener.local_addr().unwrap());
        std::thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                let head: Vec<String> =
                    BufReader::new(&stream).lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect();
                let file = head[0].split(' ').nth(1).unwrap().rsplit('/').next().unwrap();
                let (status, body) = match file {
                    "model.safetensors.index.json" => {
                        (200, r#"{"weight_map": {"a": "1.safetensors", "b": "2.safetensors"}}"#)
                    }
                    "1.safetensors" | "2.safetensors" => (200, "shard"),
                    _ => (404, ""),
                };
                let facts = format!("etag: {file}\r\nx-repo-commit: abc\r\ncontent-length: {}", body.len());
                let body = if head[0].starts_with("GET") { body } else { "" };
                write!(stream, "HTTP/1.1 {status} So\r\n{facts}\r\n\r\n{body}").unwrap();
            }
        });
        let cache = tempfile::tempdir().unwrap();
        let hub = Hub { cache: cache.path().into(), endpoint, token: None, offline: false };
        let files = ["model.safetensors", "generation_config.json"];
        let folder = hub.fetch("owner/model", &files, &|_, _, _| {}).unwrap();
        assert!(folder.join("2.safetensors").is_file() && hub.find("owner/model", &files).is_some());
        let error = fetch(&hub).unwrap_err();
        assert!(
            error.starts_with("the hub has no owner/model with a file weights") && !error.contains("network"),
            "{error}"
        );
    }

    #[test]
    fn a_missing_folder_is_not_taken_for_a_name() {
        let hub = Hub { cache: PathBuf::new(), endpoint: String::new(), token: None, offline: true };
        for model in ["./missing", "/missing/model", "a/b/c", "model", "../x"] {
            assert!(matches!(hub.fetch(model, &["weights"], &|_, _, _| {}), Err(ModelError::Name(_))), "{model}");
        }
    }
}
