table_name: latest_cards
schema: cardlimits
sql: |
  with cards as (
      select account_id, card_id from cardlimits.published_cards
      where as_of = (select as_of from cardlimits.freshness)
  )

  select account_id, card_id, lines.cards
  from (
      select account_id, account_id as card_id from cardlimits.latest_recommendations
      union all
      select * from cards
  ) as ids
  left join (
      select account_id, string_agg(card_id, ', ' order by card_id) as cards from cards group by account_id
  ) as lines using (account_id)
columns:
- column_name: card_id
  verbose_name: Account or card
  type: TEXT
metrics:
- metric_name: whose
  verbose_name: Shown below
  expression: |
    case
        when min(card_id) != max(card_id) then 'All accounts together. Choose one in the filter Account.'
        when min(cards) is null then 'The account ' || min(card_id)
        else concat(
            'The credit line ', min(account_id), ', shared with the card(s) ', left(min(cards), 300),
            '. Its figures are theirs combined.'
        )
    end
uuid: 5186c17e-ac13-55e0-81eb-815f75bb81fe
database_uuid: 6468919b-6607-5988-a203-41ce1fdc3b46
version: 1.0.0
