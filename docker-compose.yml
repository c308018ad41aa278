services:
  aircheck:
    build: .
    restart: unless-stopped
    ports:
      # Put a TLS proxy in front before you publish this beyond the host.
      - "127.0.0.1:8080:8080"
    environment:
      AIRCHECK_API_KEY: "${AIRCHECK_API_KEY:?set it to a long random text}"
    volumes:
      - data:/data
      - models:/models

volumes:
  data:
  models:
