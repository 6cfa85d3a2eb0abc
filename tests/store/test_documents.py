import tempfile
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from tests.support.store import Store

VALUES = st.none() | st.floats(allow_nan=False, allow_infinity=False) | st.text() | st.just([0.25] * 99)
DOCUMENTS = st.dictionaries(st.sampled_from(["a", 'b"]']), st.dictionaries(st.sampled_from(["x", "y", "\\"]), VALUES))


@given(st.lists(st.lists(DOCUMENTS, max_size=5), max_size=3))
def test_what_was_last_committed_is_read_back_across_restarts(runs):
    expected = {}
    with tempfile.TemporaryDirectory() as folder:
        for commits in runs:
            with Store(Path(folder)) as store:
                for documents in commits:
                    store.commit(documents={("asset", name): document for name, document in documents.items()})
                    expected |= documents
                    assert store.reader.documents("asset") == {name: kept for name, kept in expected.items() if kept}
