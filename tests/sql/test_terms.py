"""Credit lines and sql/prepare/terms, with rows in and rows out."""

from alone import check


def test_a_chain_of_cards_is_one_line_whether_the_first_names_itself_or_nothing():
    rows = """
        account_key | account_id | line_id | recency
        1           | A          | A       | 1
        2           | B          | A       | 1
        3           | C          | B       | 1
        4           | D          |         | 1
        5           | E          | D       | 1
        6           | F          | E       | 1
        7           | G          | L       | 1
        8           | left       | L       | 1
        8           | left       | left    | 2
    """
    expected = """
        account_id | line_id
        B          | A
        C          | A
        E          | D
        F          | D
        G          | L
    """
    check("plan/line_members", {"account_rows": rows}, expected)
