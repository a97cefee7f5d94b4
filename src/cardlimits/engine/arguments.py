"""Checks of the arguments of the exported functions. Each message starts with the argument's name."""


def check_range(name: str, value: float, lowest: float, highest: float) -> None:
    """Raise ValueError unless the value is in the range."""
    if not lowest <= value <= highest:
        raise ValueError(f"{name} must be between {lowest:g} and {highest:g}, not {value:g}")


def check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    """Raise ValueError unless the value is one of the choices."""
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
