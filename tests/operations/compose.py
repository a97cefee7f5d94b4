"""The compose file's services, as native commands with the image's environment."""

import re
from pathlib import Path

import yaml

DOCKER = Path(__file__).parents[2] / "docker"
SERVICES = yaml.safe_load((DOCKER / "compose.yaml").read_text())["services"]
IMAGE = dict(re.findall(r"(?m)^(?:ENV|   ) ([A-Z_]+)=(\S+)", (DOCKER / "Dockerfile").read_text()))


def native(service, swaps, **dotenv):
    """Its command and environment, with the container's paths, names and ports swapped for this machine's."""
    swaps = {"0.0.0.0": "127.0.0.1", **{old: str(new) for old, new in swaps.items()}}
    pattern = "|".join(map(re.escape, sorted(swaps, key=len, reverse=True)))

    def filled(text):
        text = re.sub(pattern, lambda found: swaps[found[0]], text)
        return re.sub(r"\$\{(\w+):-(.*?)\}", lambda found: dotenv.get(found[1], found[2]), text)

    declared = IMAGE | SERVICES[service].get("environment", {})
    environment = {name: dotenv.get(name) if value is None else filled(value) for name, value in declared.items()}
    return list(map(filled, SERVICES[service]["command"])), {
        name: value for name, value in environment.items() if value is not None
    }
