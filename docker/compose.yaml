name: cardlimits

x-image: &image
  build:
    context: ..
    dockerfile: docker/Dockerfile
  init: true
  restart: unless-stopped

# Each is passed on only if .env or the shell sets it.
x-object-storage: &object-storage
  AWS_ACCESS_KEY_ID:
  AWS_SECRET_ACCESS_KEY:
  AWS_SESSION_TOKEN:
  AWS_DEFAULT_REGION:
  AWS_ENDPOINT_URL:

services:
  prefect:
    <<: *image
    command: [prefect, server, start, --host, 0.0.0.0, --port, "4200"]
    environment:
      PREFECT_UI_API_URL: http://127.0.0.1:4200/api
      PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS: http://127.0.0.1:4200,http://localhost:4200
      PREFECT_SERVER_API_AUTH_STRING: # passed on only if .env sets it
    ports: ["127.0.0.1:4200:4200"]
    volumes: ["prefect:/home/cardlimits/.prefect"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:4200/api/health')"]
      interval: 5s
      retries: 36

  refresh:
    <<: *image
    command: [cardlimits, schedule, "${EXTRACTS_URL:-/data/extracts}", --home, /data/warehouse, --config, /data/cardlimits.toml, --cron, "${REFRESH_CRON:-0 5 * * *}"]
    environment:
      <<: *object-storage
      PREFECT_API_URL: http://prefect:4200/api
      PREFECT_API_AUTH_STRING:
      CARDLIMITS_DASK_SCHEDULER: ${DASK_SCHEDULER:-}
      CARDLIMITS_PUBLISH_TO: ${PUBLISH_TO:-}
      PGPASSWORD: ${POSTGRES_PASSWORD:-}
    volumes:
      - ${EXTRACTS:-./extracts}:/data/extracts:ro
      - ${SETTINGS:-./cardlimits.toml}:/data/cardlimits.toml:ro
      - warehouse:/data/warehouse
    depends_on:
      prefect:
        condition: service_healthy

  dask-scheduler:
    <<: *image
    profiles: [dask]
    command: [dask, scheduler, --host, 0.0.0.0, --port, "8786", --dashboard-address, "0.0.0.0:8787"]
    environment:
      DASK_DISTRIBUTED__SCHEDULER__DASHBOARD__BOKEH_APPLICATION__ALLOW_WEBSOCKET_ORIGIN: "['127.0.0.1:8787', 'localhost:8787']"
    ports: ["127.0.0.1:8787:8787"]

  dask-worker:
    <<: *image
    profiles: [dask]
    command: [dask, worker, "tcp://dask-scheduler:8786", --nthreads, "1", --memory-limit, "${DASK_WORKER_MEMORY:-4GB}", --no-dashboard]
    environment:
      <<: *object-storage
      PREFECT_API_URL: http://prefect:4200/api
      PREFECT_API_AUTH_STRING:
    volumes:
      - ${EXTRACTS:-./extracts}:/data/extracts:ro
      - warehouse:/data/warehouse
    depends_on: [dask-scheduler]
    deploy:
      replicas: 2

  postgres:
    image: postgres:16
    profiles: [postgres]
    restart: unless-stopped
    environment:
      POSTGRES_USER: cardlimits
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-} # it does not start without one
    ports: ["127.0.0.1:5432:5432"]
    volumes: ["postgres:/var/lib/postgresql/data"]

  superset:
    build:
      context: ..
      dockerfile: docker/superset.Dockerfile
    profiles: [superset]
    init: true
    restart: unless-stopped
    command: [python, /dashboards/serve.py, "0.0.0.0:8088"]
    environment: # it does not start without all three
      SUPERSET_SECRET_KEY: ${SUPERSET_SECRET_KEY:-}
      SUPERSET_ADMIN_PASSWORD: ${SUPERSET_ADMIN_PASSWORD:-}
      DASHBOARD_DATABASE_URL: ${DASHBOARD_DATABASE_URL:-}
    ports: ["127.0.0.1:8088:8088"]
    volumes: ["superset:/home/superset/.superset"]

volumes:
  postgres:
  prefect:
  superset:
  warehouse:
