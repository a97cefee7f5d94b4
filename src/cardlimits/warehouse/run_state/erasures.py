"""The record of what must not be kept: forgotten accounts, and rows from before a day."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from cardlimits.warehouse.run_state.tables import Tables

RETIRED = "publish_to.retired"  # in accepted_doubts: the destinations used earlier no longer exist


@dataclass(frozen=True)
class Erasures:
    """What has been erased: the accounts, the days before `kept_from`, and whether the work is finished."""

    account_keys: list[int]
    kept_from: date
    is_done: bool  # False from when one is entered until no file holds what it names
    is_forgetting: bool  # an account is among what is not done
    owed_to: list[str]  # the destinations that still hold a forgotten account

    @property
    def problems(self) -> list[str]:
        """The words for whatever is unfinished."""
        found = [] if self.is_done else ["An erasure was stopped before it was finished. Run `cardlimits refresh`."]
        for url in self.owed_to:
            found.append(
                f"A forgotten account is still in {url}. Once that can be reached, run `cardlimits forget` "
                "again, or refresh with publish_to set to it. If it no longer exists, run `cardlimits forget` again "
                f"with --set accepted_doubts={RETIRED}."
            )
        return found


class ErasureLog(Tables):
    """The erasures, and how far each has got, here and at destinations."""

    def entered(self) -> Erasures:
        """All of the erasures together, finished or not."""
        statement = """
            select
                coalesce(list(account_key) filter (where account_key is not null), []) as account_keys,
                coalesce(max(kept_from), $ever) as kept_from,
                coalesce(bool_and(is_done), true) as is_done,
                count(account_key) filter (where not is_done) > 0 as is_forgetting,
                (select coalesce(list(distinct url order by url), []) from run_state.unsent_erasures) as owed_to
            from run_state.erasures"""
        [found] = self._read(statement, Erasures, ever=date.min)
        return found

    def forget(self, keys: Sequence[int], destinations: Sequence[str]) -> None:
        """Enter accounts to be erased, and all of the destinations that have yet to delete any."""
        named = "select unnest($keys::ubigint[])"
        self._change(f"delete from run_state.erasures where account_key in ({named})", keys=keys)
        self._change(f"insert into run_state.erasures {named}, null, false", keys=keys)
        self._change("delete from run_state.unsent_erasures")
        self._change("insert into run_state.unsent_erasures select unnest($urls::varchar[])", urls=destinations)

    def expire(self, kept_from: date) -> None:
        """Enter the days before one to be erased. Their checksums are kept, so that no date goes stale."""
        self.db.build("erase/days_expiring", earlier_kept_from=self.entered().kept_from, kept_from=kept_from)
        self._change("insert into run_state.expired_days by name from days_expiring")
        self._change("insert into run_state.erasures values (null, $day, false)", day=kept_from)

    def mark_done(self) -> None:
        """Note that no file of the warehouse holds what is erased."""
        self._change("update run_state.erasures set is_done = true")

    def mark_done_at(self, url: str) -> None:
        """Note that a destination holds no forgotten account."""
        if url in self.entered().owed_to:
            self._change("delete from run_state.unsent_erasures where url = $url", url=str(url))

    def later_digests(self) -> dict[str, str]:
        """What the digest of a destination's partition becomes once the forgotten accounts are deleted from it."""
        return dict(self._read("from run_state.erased_partitions"))

    def enter_later_digests(self, pairs: set[tuple[str, str | None]]) -> None:
        """Enter more partitions' digests, before and after the deletion."""
        self.db.lookup("pairs", "earlier varchar, later varchar", pairs)
        self._change("insert into run_state.erased_partitions from pairs where earlier != later")

    def drop_later_digests(self) -> None:
        """Drop the partitions' later digests, once the destination is in step."""
        if self.later_digests():
            self._change("delete from run_state.erased_partitions")
