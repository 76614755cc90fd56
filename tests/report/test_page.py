from gwsbite.report import write_report


def test_the_page_opens_with_the_answer(make_run):
    assert "1 burst flagged" in write_report(make_run(caveats=["Be careful."])).read_text()
