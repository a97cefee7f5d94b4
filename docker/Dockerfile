FROM python:3.11.9-slim-bookworm

WORKDIR /source
COPY . .
RUN pip install --no-cache-dir --constraint constraints.txt ".[dask,postgres,s3]" \
    && useradd --create-home --uid 10001 cardlimits \
    && install --directory --owner cardlimits /data/warehouse /home/cardlimits/.prefect

# The servers read these themselves, without going through cardlimits.
ENV DO_NOT_TRACK=1 \
    PREFECT_SERVER_ANALYTICS_ENABLED=false \
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY=false \
    PREFECT_SERVER_UI_STATIC_DIRECTORY=/home/cardlimits/.prefect/ui \
    OPENBLAS_NUM_THREADS=1

USER 10001
WORKDIR /data
CMD ["cardlimits", "--help"]
