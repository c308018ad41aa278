services:
  aircheck:
    build: .
    restart: unless-stopped
    ports:
      # Put a TLS proxy in front before you publish this beyond the host.
      - "127.0.0.1:8080:8080"
    environment:
      AIRCHECK_API_KEY: "${AIRCHECK_API_KEY:?set it to a long random text}"
      # Empty, and so unused, unless there is a password.
      AIRCHECK_NATS__URL: "${NATS_PASSWORD:+nats://nats:4222}"
      AIRCHECK_NATS__USER: aircheck
      AIRCHECK_NATS__PASSWORD: "${NATS_PASSWORD:-}"
    volumes:
      - data:/data
      - models:/models

  # NATS_PASSWORD=... docker compose --profile workers up --scale worker=3
  nats:
    profiles: [workers]
    image: nats:2.11-alpine
    restart: unless-stopped
    # It needs no volume: the service sends again whatever is lost. Without a password it does not start.
    command:
      - sh
      - -c
      - exec nats-server --jetstream --user aircheck --pass "$${NATS_PASSWORD:?set it to a long random text}"
    environment:
      NATS_PASSWORD: "${NATS_PASSWORD:-}"

  worker:
    profiles: [workers]
    build: .
    restart: unless-stopped
    command: [worker, --nats, "nats://nats:4222"]
    depends_on: [nats]
    healthcheck:
      disable: true
    environment:
      AIRCHECK_NATS__USER: aircheck
      AIRCHECK_NATS__PASSWORD: "${NATS_PASSWORD:-}"
    volumes:
      - models:/models

volumes:
  data:
  models:
