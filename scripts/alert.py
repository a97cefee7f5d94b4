"""Have Prefect call a webhook whenever a cardlimits run fails or crashes: python scripts/alert.py URL"""

import sys

from prefect.automations import Automation
from prefect.blocks.webhook import Webhook
from prefect.events.actions import CallWebhook
from prefect.events.schemas.automations import EventTrigger

NAME = "cardlimits-alert"

webhook = Webhook(url=sys.argv[1], headers={"Content-Type": "application/json"}).save(NAME, overwrite=True)
Automation(
    name=NAME,
    trigger=EventTrigger(
        expect={"prefect.flow-run.Failed", "prefect.flow-run.Crashed"},
        match_related={"prefect.resource.role": "flow", "prefect.resource.name": "cardlimits-*"},
    ),
    actions=[
        CallWebhook(
            block_document_id=webhook,
            payload='{"text": {{ (flow.name ~ ": " ~ flow_run.state.message) | tojson }} }',
        )
    ],
).create()
print(f"Created the automation {NAME}")
