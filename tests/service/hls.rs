//! HLS as ffmpeg packages it, and addresses that are no stream.

use std::path::Path;

use serde_json::{Value, json};

use crate::harness::*;
use crate::site::*;

/// Serves a folder's files under its name, and gives the address of `index.m3u8`.
fn publish(site: &Site, folder: &Path, name: &str) -> String {
    for file in folder.read_dir().unwrap().flatten() {
        site.put(&format!("/{name}/{}", file.file_name().display()), "200 OK", std::fs::read(file.path()).unwrap());
    }
    site.url(&format!("/{name}/index.m3u8"))
}

#[test]
fn every_kind_of_segment_is_recorded_whole_by_its_programme_time() {
    let (data, site) = (tempfile::tempdir().unwrap(), Site::start());
    let service = Service::start(data.path(), &no_model_and(&[LOOPBACK]));
    let hls = "-f hls -hls_time 2 -hls_list_size 0";
    let television = "-f lavfi -i testsrc=d=8:s=160x90:r=10 -map 0:a -map 1:v -pix_fmt yuv420p -g 20";
    let kinds = [
        ("ts", format!("{hls} index.m3u8")),
        ("mp2", format!("-c:a mp2 {hls} index.m3u8")),
        ("fmp4", format!("{hls} -hls_segment_type fmp4 index.m3u8")),
        ("ranges", format!("{hls} -hls_flags single_file index.m3u8")),
        ("packed", "-f segment -segment_time 2 -segment_list index.m3u8 -segment_format adts %d.aac".into()),
        ("aes", format!("{hls} -hls_key_info_file keys index.m3u8")),
        ("sound-of-tv", format!("{television} {hls} index.m3u8")),
        ("tv", format!("{television} {hls} index.m3u8")),
        ("tv-apart", format!("{television} -an {hls} picture.m3u8")),
    ];
    for (number, (name, packaging)) in kinds.iter().enumerate() {
        let folder = tempfile::tempdir().unwrap();
        let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
        write("key", "0123456789abcdef");
        write("keys", "key\nkey\n");
        let tone = format!("-f lavfi -i sine={}:d=8", 300 + 50 * number);
        ffmpeg(folder.path(), &format!("{tone} {packaging}"));
        if *name == "tv-apart" {
            ffmpeg(folder.path(), &format!("{tone} {hls} sound.m3u8"));
            let sound = r#"#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",NAME="Main",DEFAULT=YES,URI="sound.m3u8""#;
            let picture = "#EXT-X-STREAM-INF:BANDWIDTH=90000,RESOLUTION=160x90,AUDIO=\"a\"\npicture.m3u8";
            write("index.m3u8", &format!("#EXTM3U\n{sound}\n{picture}\n"));
        } else {
            let list = std::fs::read_to_string(folder.path().join("index.m3u8")).unwrap();
            write(
                "index.m3u8",
                &list.replacen("#EXTINF", "#EXT-X-PROGRAM-DATE-TIME:2024-03-01T19:00:00+01:00\n#EXTINF", 1),
            );
        }
        let url = publish(&site, folder.path(), name);
        service
            .add("/v1/streams", json!({"url": url, "channel": name, "live": true, "picture": name.starts_with("tv")}));
        let list =
            service.wait_for(&format!("/v1/broadcasts?channel={name}"), |list| list["broadcasts"][0]["live"] == false);
        let broadcast = &list["broadcasts"][0];
        assert!(
            (seconds(broadcast, "duration") - 8.0).abs() < 0.25 && broadcast["warnings"] == json!([]),
            "{broadcast}"
        );
        assert!(broadcast["aired_at"] == "2024-03-01T18:00:00Z" || *name == "tv-apart", "{broadcast}");
        assert_eq!(broadcast["media_type"] == "video/mp4", name.starts_with("tv"), "{broadcast}");
        if name.starts_with("tv") {
            assert!(service.bytes(&format!("{}/frame?t=7", broadcast_path(broadcast))).starts_with(b"\xff\xd8"));
        }
    }
}

#[test]
fn a_discontinuity_may_change_the_codec_and_a_lost_segment_is_a_gap() {
    let ([data, folder], site) = ([(); 2].map(|()| tempfile::tempdir().unwrap()), Site::start());
    let service = Service::start(data.path(), &no_model_and(&[LOOPBACK]));
    for (name, coding) in [("a", "-c:a aac -ar 48000"), ("b", "-c:a aac -ar 22050 -ac 2"), ("c", "-c:a mp2 -ar 32000")]
    {
        ffmpeg(folder.path(), &format!("-f lavfi -i sine=d=4 {coding} {name}.ts"));
    }
    let segments =
        ["a", "b", "lost", "c"].map(|name| format!("#EXTINF:4,\n{name}.ts\n")).join("#EXT-X-DISCONTINUITY\n");
    let list = format!("#EXTM3U\n#EXT-X-TARGETDURATION:4\n{segments}#EXT-X-ENDLIST\n");
    std::fs::write(folder.path().join("index.m3u8"), list).unwrap();
    service.add("/v1/streams", json!({"url": publish(&site, folder.path(), "breaks"), "live": true}));
    let list = service.wait_for("/v1/broadcasts", |list| list["broadcasts"][0]["live"] == false);
    let broadcast = &list["broadcasts"][0];
    assert!(broadcast["warnings"][0].as_str().unwrap().contains("for 4 s"), "{broadcast}");
    std::fs::write(folder.path().join("all.wav"), service.bytes(&format!("{}/clip", broadcast_path(broadcast))))
        .unwrap();
    let samples = ffmpeg(folder.path(), "-i all.wav -ar 8000 -f s8 -");
    let is_heard = |second: usize| samples[8000 * second..][..8000].iter().any(|&level| level.cast_signed() > 4);
    assert_eq!([1, 5, 9, 14].map(is_heard), [true, true, false, true]);
}

#[test]
fn what_cannot_be_recorded_names_its_cause() {
    let (data, site, other) = (tempfile::tempdir().unwrap(), Site::start(), Site::on("127.0.0.2"));
    let service = Service::start(data.path(), &no_model_and(&[LOOPBACK]));
    let list = |lines: &str| format!("#EXTM3U\n#EXT-X-TARGETDURATION:1\n{lines}\n#EXT-X-ENDLIST\n");
    let fairplay = "#EXT-X-KEY:METHOD=SAMPLE-AES,URI=\"skd://a\",KEYFORMAT=\"com.apple.streamingkeydelivery\"";
    let causes = [
        (site.url("/gone"), "404"),
        (site.put("/page", "200 OK\r\ncontent-type: text/html", "<!doctype html><p>Listen live"), "web page"),
        (site.put("/dash", "200 OK", "<?xml version=\"1.0\"?><MPD></MPD>"), "DASH"),
        (site.put("/drm", "200 OK", list(&format!("{fairplay}\n#EXTINF:1,\na.ts"))), "DRM"),
        (site.put("/inward", "200 OK", list(&format!("#EXTINF:1,\n{}", other.url("/a.ts")))), "allowed_networks"),
    ];
    for (url, cause) in causes {
        let source = service.add("/v1/streams", json!({"url": url, "live": true}));
        let error = service.wait_for(&source, |source: &Value| source["last_error"].is_string())["last_error"].take();
        assert!(error.as_str().unwrap().contains(cause), "{error}");
    }
    assert!(other.asked("/a.ts").is_empty() && service.get("/v1/broadcasts")["total"] == 0);
}
