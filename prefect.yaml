# A nightly refresh on a work pool whose workers have cardlimits installed; docs/platform.md has the commands.
name: cardlimits
pull: []

deployments:
  - name: nightly
    entrypoint: cardlimits.flows.pipeline.refresh
    work_pool:
      name: cardlimits
    concurrency_limit: 1
    schedules:
      - cron: "0 5 * * *"
        timezone: UTC
    parameters:
      extracts: /srv/extracts
      home: /srv/warehouse # absolute, on storage that outlasts the worker
      # Any of docs/settings.md. Prefect stores these, so give a password as PGPASSWORD on the worker.
      settings:
        max_decline_probability: 0.02
