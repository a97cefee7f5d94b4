"""Late feeds, corrections, restatements, changes of line, kills and batches, in a seeded random order.

The issuer keeps its own books, and judges every file that reaches it by what it had delivered.
"""

import random
from dataclasses import dataclass, field
from datetime import date, timedelta

import polars as pl
import pytest
from faults import killed
from support import run

pytestmark = pytest.mark.slow

START, FIRST_LIST, CARDS, STEPS = date(2024, 1, 1), date(2024, 4, 8), 40, 7
SETTINGS = {"model": "paper", "min_history_days": 60, "cooling_off_days": 0}  # so only the batch stops a second cut
KILLS = [("mark_unwritten", "after"), ("link_version", "after"), ("write_batch", "after"), ("mark_written", "before")]


@dataclass
class Issuer:
    bank: object
    draw: random.Random
    today: date = START - timedelta(1)
    terms: dict = field(default_factory=dict)  # of each card, today
    lists: dict = field(default_factory=dict)  # the same at the end of each day
    postings: dict = field(default_factory=dict)
    delivered: dict = field(default_factory=dict)  # each feed's last day
    held: set = field(default_factory=set)
    awaited: list = field(default_factory=list)  # the changes that it has been sent and has not applied
    received: set = field(default_factory=set)

    def open_cards(self):
        for number in range(CARDS):
            line = f"L{number // 2}" if number < 16 else f"C{number}"
            self.terms[f"C{number}"] = {"credit_limit": 10_000, "status": "open", "line_id": line, "balance": 0}
        self.live(days=(FIRST_LIST - START).days + 5)

    def live(self, days, spree=None):
        for _ in range(days):
            self.today += timedelta(1)
            self.postings[self.today] = rows = []
            for card, terms in self.terms.items():
                entries = [("purchase", 6000.25 if card == spree else self.draw.randrange(500, 1500) / 100)]
                entries += [("payment", -terms["balance"])] * (self.today.day == 5)
                rows += [{"account_id": card, "kind": kind, "amount": amount} for kind, amount in entries]
                terms["balance"] = round(terms["balance"] + sum(amount for _, amount in entries), 2)
            self.lists[self.today], spree = {card: dict(terms) for card, terms in self.terms.items()}, None

    def deliver(self):
        """The list is a day ahead of the transactions. Whatever has been corrected comes again."""
        for feed in {"accounts", "postings", "authorisations"} - self.held:
            self.delivered[feed] = self.today - timedelta(feed != "accounts")
        listed = [day for day in self.lists if day == START or FIRST_LIST <= day <= self.delivered["accounts"]]
        rows = [
            {"account_id": card, "effective_on": day} | terms
            for day in listed
            for card, terms in self.lists[day].items()
        ]
        self.bank.deliver("accounts/all.csv", rows)
        for feed, column in {"postings": "posted_on", "authorisations": "authorised_at"}.items():
            days = [day for day in self.postings if day <= self.delivered[feed]]
            rows = [row | {column: day} for day in days for row in self.postings[day]]
            self.bank.deliver(
                f"{feed}/all.csv", [row for row in rows if feed == "postings" or row["kind"] == "purchase"]
            )

    def cards_of(self, line, terms=None):
        return {card for card, own in (terms or self.terms).items() if own["line_id"] == line}

    def change(self, cards, is_corrected=False, **terms):
        for known in [self.terms, *(self.lists.values() if is_corrected else [])]:
            for card in cards:
                known[card] |= terms

    def something_happens(self):
        """Mostly to an account that has a change pending, or is next in turn for one."""
        draw = self.draw
        card = draw.choice(sorted(draw.choice(self.awaited)[0] if self.awaited and draw.random() < 0.5 else self.terms))
        line, new_id = self.cards_of(self.terms[card]["line_id"]), f"N{draw.randrange(10**6)}"
        is_corrected = draw.random() < 0.5
        match draw.choice(["limit", "corrected limit", "status", "spree", "rename", "split", "merge", "apply"]):
            case "limit" if not any(line & cards for cards, _ in self.awaited):
                self.change(line, credit_limit=draw.choice([500, 4000]))
            case "corrected limit":
                self.change(line, is_corrected=True, credit_limit=12_000)
            case "status":
                self.change(line, status=draw.choice(["closed", "deceased"]))
            case "spree":
                self.live(1, spree=card)
            case "rename":
                self.change(line, is_corrected, line_id=new_id)
            case "split":
                self.change({card}, is_corrected, line_id=new_id)
            case "merge":
                self.change(line | {draw.choice(sorted(self.terms))}, is_corrected, line_id=new_id)
            case "apply" if self.awaited:
                cards, limit = self.awaited.pop(0)
                self.change(cards, credit_limit=limit)

    def receive(self, file):
        known = self.lists[self.delivered["accounts"]]
        balances = self.lists[max(self.delivered["accounts"], self.delivered["postings"])]
        for batch, line, current, new in pl.read_csv(file)[
            "batch_id", "account_id", "current_limit", "new_limit"
        ].rows():
            if (batch, line) in self.received:  # the same batch again
                continue
            cards = self.cards_of(line, known)
            limits = [known[card]["credit_limit"] for card in cards if known[card]["status"] == "open"]
            assert new < current == max(limits) and "deceased" not in {known[card]["status"] for card in cards}
            assert new >= sum(balances[card]["balance"] for card in cards)
            assert not any(cards & others for others, _ in self.awaited)
            self.awaited.append((cards, new))
            self.received.add((batch, line))
        file.unlink()


@pytest.mark.parametrize("seed", [1, 2])
def test_no_change_is_sent_twice_stranded_or_against_the_newest_facts(bank, seed):
    draw, file = random.Random(seed), bank.root / "batch.csv"
    issuer, command = Issuer(bank, draw), ["changes", "--to", file, "--home", bank.home]
    issuer.open_cards()
    for step in range(STEPS):
        is_last = step == STEPS - 1
        issuer.held = (
            set(draw.sample(sorted(issuer.delivered), 1)) if 0 < step < STEPS - 1 and draw.random() < 0.4 else set()
        )
        issuer.live(draw.choice([0, 0, 1, 3]))
        for _ in range(6):
            issuer.something_happens()
        issuer.live(1)
        issuer.deliver()
        bank.refresh(**SETTINGS)
        if draw.random() < 0.4 and not is_last:
            killed(*draw.choice(KILLS), [*command, "--max-changes", 4], must_die=False)
        else:
            outcome = run(*command, "--max-changes", 4)
            behind = (max(issuer.delivered.values()) - min(issuer.delivered.values())).days
            assert "is late" in outcome.err and behind > 2 if outcome.code else behind <= 4, outcome.err
        if file.exists():
            issuer.receive(file)
    while "Nothing to send" not in bank.changes("batch.csv").out:
        if file.exists():
            issuer.receive(file)
    assert set(bank.query("select batch_id, account_id from sent_changes").rows()) == issuer.received
    assert len(issuer.received) > 10
