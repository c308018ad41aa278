# Recognition on a GPU: docker compose -f docker-compose.yml -f docker-compose.remote.yml up
services:
  aircheck:
    environment:
      AIRCHECK_DEFAULTS__RECOGNISER: remote
      AIRCHECK_REMOTE__URL: http://vllm:8000/v1
      AIRCHECK_REMOTE__MODEL: openai/whisper-large-v3

  vllm:
    image: vllm/vllm-openai
    restart: unless-stopped
    # The image lacks the packages that read audio.
    entrypoint: [sh, -c, "pip install 'vllm[audio]' && exec vllm serve openai/whisper-large-v3"]
    gpus: all
    volumes:
      - server-models:/root/.cache/huggingface

volumes:
  server-models:
