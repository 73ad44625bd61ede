from mdp_maint.core.document import Details, Document
from mdp_maint.core.table import Table
from mdp_maint.report import html, terminal

TABLES = [Table("Brief", {"x": [1]}), Table("Lengthy", {"x": [1]}, terminal=False)]
WORDS = {"title": "", "headline": "", "notes": [], "proof": ""}
DOCUMENT = Document(**WORDS, warnings=["Few records."], tables=TABLES, details=Details)


def test_only_the_report_shows_every_table_and_all_show_the_warnings():
    media = [medium(DOCUMENT) for medium in (terminal.text, html.fragment, html.page)]
    assert [(text.count("Brief"), text.count("Lengthy")) for text in media] == [
        (1, 0),
        (1, 0),
        (1, 1),
    ]
    assert all("arning: Few records." in text for text in media)
