"""An issuer's books, card by card and day by day, that shares no code with cardlimits.

It approves purchases against a running balance with holds, sends statements, takes payments and writes extracts.
Payments arrive at the end of their day, which is the hardest case for a limit. Money is in cents.
"""

import csv
import os
import random
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from itertools import pairwise
from pathlib import Path

WAYS = ("25 days after", "3 days after", "2 days after the next", "twice a month", "weekly")


@dataclass
class Card:
    name: str
    limit: int
    statement_day: int
    attempts: list[tuple[datetime, int]]
    way: str = "25 days after"
    balance: int = 0
    plan: int = 0  # the part of the balance that is not billed yet
    instalment: int = 0  # of that, billed each month; with no plan, it is paid on top of each bill
    holds: int = 0
    to_post: dict[date, list[tuple[str, int]]] = field(default_factory=lambda: defaultdict(list))
    to_pay: dict[date, int] = field(default_factory=dict)
    limits: dict[date, int] = field(default_factory=dict)  # each from that day on
    declined_on: list[date] = field(default_factory=list)
    declined_cents: list[int] = field(default_factory=list)
    posted_balances: dict[date, int] = field(default_factory=dict)
    used: dict[date, int] = field(default_factory=dict)  # the balance and holds at the end of each day

    def limit_days(self, until: date) -> int:
        """The sum of its limits on each day before that one."""
        return sum(self.limits[first] * (end - first).days for first, end in pairwise([*self.limits, until]))


class Ledger:
    """With no folder for `extracts`, it keeps no rows and no daily balances, which is several times quicker."""

    def __init__(self, cards: list[Card], first_day: date, extracts: Path | None) -> None:
        self.cards = {card.name: card for card in cards}
        self.today, self.extracts, self.random = first_day, extracts, random.Random(0)
        self.rows: dict[str, list[dict[str, object]]] = defaultdict(list)
        self.attempts: dict[date, list[tuple[Card, datetime, int]]] = defaultdict(list)
        for card in cards:
            self.set_limit(card.name, card.limit)
            for when, cents in sorted(card.attempts):
                self.attempts[when.date()].append((card, when, cents))

    def set_limit(self, name: str, cents: int) -> None:
        """From the next day to be run."""
        card = self.cards[name]
        card.limit = cents
        terms = {"credit_limit": _money(cents), "statement_day": card.statement_day, "effective_on": self.today}
        card.limits[self.today] = cents
        self.rows["accounts"].append({"account_id": name, **terms})

    def run_until(self, last_day: date) -> None:
        while self.today <= last_day:
            today, stamp = self.today, f"{self.today:%y%m%d}"
            for number, (card, when, cents) in enumerate(self.attempts[today]):
                self._authorise(card, when, cents, key=f"{stamp}x{number}")
            for card in self.cards.values():
                is_due = today in card.to_post or today in card.to_pay or today.day == card.statement_day
                if self.extracts or is_due or "after" not in card.way:
                    self._close_day(card)
            self.today += timedelta(1)

    def report_balances(self) -> None:
        """As they stood at the end of the last day that was run."""
        for card in self.cards.values():
            row = {"account_id": card.name, "effective_on": self.today - timedelta(1), "balance": _money(card.balance)}
            self.rows["accounts/balances"].append(row)

    def deliver(self) -> None:
        """Write what has happened since the last delivery."""
        for feed, rows in self.rows.items():
            path = self.extracts / feed / f"before-{self.today}.csv"
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("w", newline="") as stream:
                writer = csv.DictWriter(stream, rows[0])
                writer.writeheader()
                writer.writerows(rows)
            os.utime(path, (1e9, 1e9))  # so that it does not look as if it were still being written
        self.rows.clear()

    def _authorise(self, card: Card, when: datetime, cents: int, key: str) -> None:
        fits = card.balance + card.holds + cents <= card.limit
        days_to_post = self.random.randint(1, 3)  # even for a decline, so that other limits leave later draws alone
        if fits:
            card.holds += cents
            card.to_post[self.today + timedelta(days_to_post)].append((key, cents))
        else:
            card.declined_on.append(self.today)
            card.declined_cents.append(cents)
        if self.extracts:
            attempt = {"authorised_at": f"{when:%F %T}", "amount": _money(cents)}
            attempt["response_code"] = "00" if fits else "51"
            self.rows["authorisations"].append({"account_id": card.name, "network_id": key, **attempt})

    def _close_day(self, card: Card) -> None:
        today = self.today
        for key, cents in card.to_post.pop(today, []):
            card.holds -= cents
            self.post(card, "purchase", cents, key)
        if (card.way == "weekly" and today.weekday() == 4) or (card.way == "twice a month" and today.day in (1, 16)):
            card.to_pay[today] = card.balance
        if (payment := card.to_pay.pop(today, 0)) > 0:
            self.post(card, "payment", -payment, "")
        if today.day == card.statement_day and "after" in card.way:
            next_statement = (today.replace(day=1) + timedelta(32)).replace(day=today.day)
            counted_from = next_statement if card.way.endswith("next") else today
            card.plan = card.plan - card.instalment
            bill = card.balance - card.plan - sum(card.to_pay.values())
            card.to_pay[counted_from + timedelta(int(card.way.split()[0]))] = bill
        if self.extracts:
            card.posted_balances[today], card.used[today] = card.balance, card.balance + card.holds

    def post(self, card: Card, kind: str, cents: int, key: str) -> None:
        card.balance += cents
        if self.extracts:
            posting = {"posted_on": self.today, "amount": _money(cents), "kind": kind, "network_id": key}
            self.rows["postings"].append({"account_id": card.name, **posting})


def _money(cents: int) -> str:
    return f"{cents / 100:.2f}"
