from tests.reference import PAGE, reference_page


def test_the_reference_page_is_that_of_the_docstrings():
    assert PAGE.read_text("utf-8") == reference_page(), "Run `python -m tests.reference`."
