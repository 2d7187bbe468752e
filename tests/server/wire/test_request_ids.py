from uuid import RFC_4122, UUID

import pytest

from tinkergraph_cgdb.server.wire.request_ids import random_uuid, read_uuid, uuid_text


def test_they_agree_with_the_standard_library():
    made = [random_uuid() for _ in range(100)]
    assert len(set(made)) == 100 and {(each.version, each.variant) for each in made} == {(4, RFC_4122)}
    for each in (*made, UUID(int=0), UUID(int=2**128 - 1)):
        assert uuid_text(each) == str(each).encode()
        assert read_uuid(str(each).upper()) == read_uuid(each.hex) == read_uuid(each.urn) == each


@pytest.mark.parametrize("text", ["", "-" * 36, "g" * 32 + "----", "0" * 36])
def test_other_text_is_refused(text):
    with pytest.raises(ValueError):
        read_uuid(text)
