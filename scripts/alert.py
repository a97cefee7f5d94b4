"""Have Prefect call a webhook whenever a cardlimits run fails, is cancelled or is lost: python scripts/alert.py URL"""

import sys
from datetime import timedelta

from prefect.automations import Automation
from prefect.blocks.webhook import Webhook
from prefect.client.schemas.objects import StateType
from prefect.events.actions import CallWebhook, ChangeFlowRunState
from prefect.events.schemas.automations import EventTrigger, Posture
from prefect.settings import get_current_settings

NAME = "cardlimits-alert"
OUR_FLOWS = {"prefect.resource.role": "flow", "prefect.resource.name": "cardlimits-*"}
FAILURES = {f"prefect.flow-run.{state}" for state in ("Failed", "Crashed", "Cancelled")}
HEARTBEAT = "prefect.flow-run.heartbeat"

webhook = Webhook(url=sys.argv[1], headers={"Content-Type": "application/json"}).save(NAME, overwrite=True)
Automation(
    name=NAME,
    trigger=EventTrigger(expect=FAILURES, match_related=OUR_FLOWS),
    actions=[
        CallWebhook(
            block_document_id=webhook,
            payload='{"text": {{ (flow.name ~ ": " ~ (flow_run.state.message or flow_run.state.name)) | tojson }} }',
        )
    ],
).create()
# A run whose machine is lost says nothing. After three missed heartbeats this marks it as crashed.
Automation(
    name="cardlimits-lost-runs",
    trigger=EventTrigger(
        after={HEARTBEAT},
        expect={HEARTBEAT, "prefect.flow-run.Completed", *FAILURES},
        match_related=OUR_FLOWS,
        for_each={"prefect.resource.id"},
        posture=Posture.Proactive,
        within=timedelta(seconds=3 * (get_current_settings().flows.heartbeat_frequency or 180)),
    ),
    actions=[ChangeFlowRunState(state=StateType.CRASHED, message="The run was lost: it has stopped its heartbeat.")],
).create()
print(f"Created the automations {NAME} and cardlimits-lost-runs")
