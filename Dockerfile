FROM rust:1.95-bookworm AS build
WORKDIR /src
COPY Cargo.toml Cargo.lock build.rs ./
COPY config config
COPY migrations migrations
COPY samples/bulletin.mp3 samples/
COPY src src
COPY web web
RUN --mount=type=cache,target=/usr/local/cargo/registry \
    --mount=type=cache,target=/src/target \
    cargo build --release --locked && install -s target/release/aircheck /aircheck

FROM debian:bookworm-slim
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates curl ffmpeg \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --no-create-home aircheck \
    && install -d -o aircheck -g aircheck /data /models
COPY --from=build /aircheck /usr/local/bin/aircheck
USER 10001
# Listening beyond loopback needs a key, so the container does not start without AIRCHECK_API_KEY.
ENV AIRCHECK_SERVER__LISTEN=0.0.0.0:8080 \
    AIRCHECK_SERVER__DATA_DIR=/data \
    HF_HOME=/models
VOLUME ["/data", "/models"]
EXPOSE 8080
HEALTHCHECK --interval=30s --timeout=5s --start-period=10s \
    CMD ["curl", "-fsS", "--noproxy", "*", "http://127.0.0.1:8080/healthz"]
ENTRYPOINT ["aircheck"]
CMD ["serve"]
