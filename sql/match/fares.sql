-- One row for each amount of which an account has enough unmatched holds to make a queue.
-- Key: account_key, fare. Kept: in memory. Inputs: unmatched_holds
select account_key, amount as fare from unmatched_holds
group by all
having count(*) >= shortest_queue()
