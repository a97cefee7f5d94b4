FROM python:3.11.9-slim-bookworm

COPY dashboards /dashboards
RUN pip install --no-cache-dir --requirement /dashboards/requirements.txt \
    && useradd --create-home --uid 10001 superset \
    && install --directory --owner superset /home/superset/.superset

USER 10001
CMD ["python", "/dashboards/serve.py", "0.0.0.0:8088"]
