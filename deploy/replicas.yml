# Several replicas behind nginx: docker compose -f deploy/replicas.yml up --scale zipscan=3
services:
  zipscan:
    build: ..
    environment:
      ZIPSCAN_DICTIONARY_DIR: /dictionaries
      ZIPSCAN_FORM_DIR: /forms
      ZIPSCAN_MODELS: ${ZIPSCAN_MODELS:-}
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
    volumes: ["./dictionaries:/dictionaries:ro", "./forms:/forms:ro", "./models:/models:ro"]
    cpus: 1 # and so one worker
    read_only: true
    tmpfs: ["/tmp:mode=1777"]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 35s
    restart: unless-stopped
  proxy:
    image: nginxinc/nginx-unprivileged:stable-alpine
    ports: ["127.0.0.1:8000:8000"]
    volumes: ["./nginx.conf:/etc/nginx/conf.d/default.conf:ro"]
    read_only: true
    tmpfs: ["/tmp:mode=1777"]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    depends_on:
      zipscan:
        condition: service_healthy
    restart: unless-stopped
