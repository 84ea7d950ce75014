import pytest

from bridge.speed.memo import MAX_ENTRIES, Memo


def test_memo_is_bounded_and_keeps_neither_failures_nor_long_keys():
    memo = Memo(int)
    assert [memo.learn(str(number)) for number in range(3 * MAX_ENTRIES)] == list(range(3 * MAX_ENTRIES))
    assert 0 < len(memo.known) <= MAX_ENTRIES and all(int(key) == value for key, value in memo.known.items())
    with pytest.raises(ValueError, match="invalid literal"):
        memo.learn("x")
    assert memo.learn("0" * 200) == 0 and {"x", "0" * 200}.isdisjoint(memo.known)
