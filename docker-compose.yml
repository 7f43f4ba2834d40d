services:
  zipscan:
    build: .
    ports:
      - "127.0.0.1:8000:8000"
    environment:
      ZIPSCAN_DICTIONARY_DIR: /dictionaries # each file in it is a dictionary, named by its stem
      ZIPSCAN_FORM_DIR: /forms # and each .toml file in this is a form
      ZIPSCAN_MODELS: ${ZIPSCAN_MODELS:-} # such as /models/tuned
      ZIPSCAN_API_KEY: ${ZIPSCAN_API_KEY:-}
      ZIPSCAN_CORS_ORIGINS: ${ZIPSCAN_CORS_ORIGINS:-}
      ZIPSCAN_QUEUE: ${ZIPSCAN_QUEUE:-}
      ZIPSCAN_QUEUE_BYTES: ${ZIPSCAN_QUEUE_BYTES:-}
      ZIPSCAN_UPLOAD_SECONDS: ${ZIPSCAN_UPLOAD_SECONDS:-}
      ZIPSCAN_MAX_BYTES: ${ZIPSCAN_MAX_BYTES:-}
      ZIPSCAN_MAX_PIXELS: ${ZIPSCAN_MAX_PIXELS:-}
      ZIPSCAN_MAX_PAGES: ${ZIPSCAN_MAX_PAGES:-}
      ZIPSCAN_MAX_MARKS: ${ZIPSCAN_MAX_MARKS:-}
      ZIPSCAN_MAX_COLUMNS: ${ZIPSCAN_MAX_COLUMNS:-}
      ZIPSCAN_WORKERS: ${ZIPSCAN_WORKERS:-}
    volumes:
      - ./deploy/dictionaries:/dictionaries:ro
      - ./deploy/forms:/forms:ro
      - ./deploy/models:/models:ro
    read_only: true
    tmpfs:
      - /tmp:mode=1777 # the workers' shared metrics
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 35s
    restart: unless-stopped
