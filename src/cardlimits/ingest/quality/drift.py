"""Finding the files that are unlike the rest of their feed.

Each file has traits, such as whether it has a column or how large its amounts are. For each, the feed has a usual
value: the median over its rows. A file whose value is far from that is odd, whatever order the files came in.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate

from cardlimits.config.feeds import COLUMNS, Feed
from cardlimits.ingest.parsing.name_dates import in_digits
from cardlimits.ingest.quality.findings import File, Finding, Measures, lasting
from cardlimits.warehouse.database import Database

SAMPLED_ROWS, SAMPLED_IDS = 10_000, 32
FEWEST_AMOUNTS = 5  # to tell their size or their sign by
FEWEST_SIGNS = 3  # over all the odd files, since a correction has the other sign too
AMOUNT_FACTOR, LIMIT_FACTOR = 25, 50  # cents are a hundred times too large, and a sample's median is rough


@dataclass(frozen=True)
class Trait:
    """One thing about a file that the other files of its feed should share."""

    column: str  # ours, for the finding's code
    subject: str  # files are compared on traits with the same column and subject
    value: str | float
    rows: int  # that show it
    words: str  # complete "This file ..."
    remedy: str
    factor: float = 1  # by which a number may differ
    fewest_rows: int = 0  # that the odd files must have in all

    def is_far_from(self, usual: "Trait") -> bool:
        """Whether the difference is more than chance."""
        if isinstance(self.value, str) or isinstance(usual.value, str):
            return self.value != usual.value
        return not 1 / self.factor < self.value / usual.value < self.factor


def measure(db: Database, rows: int) -> Measures:
    """Measure a file whose rows are in `typed_rows`."""
    [sizes] = db.records(db.sql("ingest/typical_sizes"), every=rows // SAMPLED_ROWS + 1)
    sampled = db.execute(db.sql("ingest/sampled_ids"), count=SAMPLED_IDS)
    return Measures(**vars(sizes), id_forms={mark: form_of(account_id) for mark, account_id in sampled})


def form_of(account_id: str) -> str:
    """How an id is written, without what it says: 000417 is 999999, and Gb-12 is Aa-99."""
    letters = "".join(("A" if each.isupper() else "a") if each.isalpha() else each for each in account_id)
    return re.sub("[0-9]", "9", letters)


def unlike_their_feed(feed: Feed, files: list[File], returning: set[int]) -> Iterator[tuple[File, Finding]]:
    """A finding for each file and column that differs from the rest. `returning` loads hold returned payments."""
    compared: dict[tuple[str, str], list[tuple[File, Trait]]] = defaultdict(list)
    for file in files:
        for trait in (*_columns(feed, file), *_signs(file), *_sizes(file), *_id_forms(file)):
            if not (trait.subject == "payment" and file.entry.load_id in returning):
                compared[trait.column, trait.subject].append((file, trait))
    found = {}
    for seen in compared.values():
        if len({trait.value for _, trait in seen}) == 1:
            continue
        usual_file, usual = _median(seen)
        odd = [(file, trait) for file, trait in seen if trait.is_far_from(usual)]
        if usual.column == "account_id":
            odd = [(file, trait) for file, trait in odd if not _are_two_accounts(trait, usual, files)]
        for file, trait in odd if sum(trait.rows for _, trait in odd) >= usual.fewest_rows else []:
            problem = f"it {trait.words}, but {usual_file.entry.file} {usual.words}. {trait.remedy}"
            found[file.entry.file, trait.column] = file, lasting(f"{feed}.{trait.column}", problem)
    yield from (found[key] for key in sorted(found))


def _median(seen: list[tuple[File, Trait]]) -> tuple[File, Trait]:
    ordered = sorted(seen, key=lambda each: (each[1].value, each[0].entry.file))
    so_far = list(accumulate(trait.rows for _, trait in ordered))
    return next(each for each, rows in zip(ordered, so_far, strict=True) if 2 * rows >= so_far[-1])


def _are_two_accounts(one: Trait, other: Trait, files: list[File]) -> bool:
    """Without punctuation, card 2 of A12 reads like A122. They are two if any file uses both forms side by side."""
    forms = {str(one.value), str(other.value)}
    is_regrouped = len({len(re.findall("9+", form)) for form in forms}) > 1
    return is_regrouped and any(forms <= set(file.profile.measures.id_forms.values()) for file in files)


def _columns(feed: Feed, file: File) -> list[Trait]:
    profile = file.profile
    if not profile.columns:  # format 1 kept no profiles
        return []
    series, sources = re.sub(r"\d+", "9", in_digits(file.entry.file)), tuple(profile.columns.items())
    return _layout_traits(feed, series, sources, tuple(profile.computed_columns), tuple(profile.unused_columns))


@lru_cache(maxsize=1024)  # years of daily files have only a few layouts
def _layout_traits(
    feed: Feed, series: str, sources: tuple[tuple[str, str], ...], computed: tuple[str, ...], unused: tuple[str, ...]
) -> list[Trait]:
    """A file that lacks a column has no rows to vote with, so it is odd even if most files lack it."""
    columns, traits = dict(sources), []
    hint = f" Its unused columns are {', '.join(unused[:8])}." if unused else ""
    stand_ins = {"amount", "debit", "credit"} if "amount" in columns else {"amount", "debit"}
    for column in COLUMNS[feed].keys() - stand_ins:
        # Accounts files say different things on purpose. So only those with the same other columns are compared, and
        # only if their names are alike, or an unused column could be this one under another name.
        others = " ".join(sorted(columns.keys() - {column})) if feed == "accounts" else ""
        subjects = [f"{series} {others}"]
        if column in columns or unused or feed != "accounts":
            subjects.append(others)
        # An expression skips a file that lacks its inputs. So for those, like names are enough.
        if column in computed or column not in columns:
            subjects.append(series)
        remedy = f"If the column has another name here, list both names under [columns.{feed}].{hint}"
        for subject in subjects:
            if column in columns:
                traits.append(Trait(column, subject, "has", 1, f"reads {column} from {columns[column]}", ""))
            else:
                traits.append(Trait(column, subject, "lacks", 0, f"has no {column}", remedy))
    return traits


def _signs(file: File) -> Iterator[Trait]:
    remedy = "One of them is read with the wrong sign. Deliver it again with the feed's signs."
    for count in file.profile.sign_counts:
        rows, sign = count.positive + count.negative, "positive" if count.positive > count.negative else "negative"
        words = f"writes {count.subject}s as {sign}"
        yield Trait("signs", count.subject, sign, rows, words, remedy, fewest_rows=FEWEST_SIGNS)
    measures = file.profile.measures
    if measures.negative_share is not None and measures.amounts >= FEWEST_AMOUNTS:
        kind = "refunds" if measures.negative_share > 0.5 else "charges"
        yield Trait("signs", "amount", kind, measures.amounts, f"is read as mostly {kind}", remedy)


def _sizes(file: File) -> Iterator[Trait]:
    measures, remedy = file.profile.measures, "If one of them is in other units, such as cents, deliver it again."
    if measures.amount and measures.amounts >= FEWEST_AMOUNTS:
        words = f"has purchases of about {measures.amount:,.2f}"
        yield Trait("amount", "size", measures.amount, file.entry.rows_read, words, remedy, AMOUNT_FACTOR)
    if measures.credit_limit:
        words = f"has limits of about {measures.credit_limit:,.0f}"
        yield Trait("credit_limit", "size", measures.credit_limit, file.entry.rows_read, words, remedy, LIMIT_FACTOR)


def _id_forms(file: File) -> Iterator[Trait]:
    remedy = "Each form counts as another account. Make them alike with an expression for account_id, such as lpad."
    for mark, form in file.profile.measures.id_forms.items():
        yield Trait("account_id", mark, form, 1, f"writes an account's id in the form {form}", remedy)
