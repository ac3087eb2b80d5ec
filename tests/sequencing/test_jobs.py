"""The queue is fair to each sender, and bounded."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from montage.errors import ApiError
from montage.sequencing.jobs import MAX_QUEUED, MAX_QUEUED_A_SENDER, SHARE_A_ROUND, Job, JobQueue


def job(sender, size, number=0):
    return Job(number, None, size, sender)


@given(st.lists(st.one_of(st.none(), st.tuples(st.sampled_from("ABC"), st.integers(1, 400)))))
def test_the_queue_keeps_each_sender_s_order_and_everyone_s_until_a_flood(steps):
    queue, sent, taken = JobQueue(), [], []
    for step in steps:
        if step is not None:
            sent.append(job(*step, len(sent)))
            queue.put(sent[-1])
        elif queue:
            taken.append(queue.take())
    while queue:
        taken.append(queue.take())
    for sender in "ABC":
        assert [j for j in taken if j.sender == sender] == [j for j in sent if j.sender == sender]
    if all(sum(j.size for j in sent if j.sender == sender) < SHARE_A_ROUND for sender in "ABC"):
        assert taken == sent
    assert queue.size == 0


def test_a_full_queue_refuses_those_who_filled_it():
    queue = JobQueue()
    for sender in range(MAX_QUEUED // 5000):
        for _ in range(5):
            queue.put(job(sender, 1000))
    with pytest.raises(ApiError, match="50,000 commands are waiting"):
        queue.check_has_room(0, 1)
    with pytest.raises(ApiError, match="of yours are waiting"):
        queue.check_has_room(0, MAX_QUEUED_A_SENDER)
    queue.check_has_room("late", 1)
    queue.put(job("late", 1))
    assert [queue.take().sender for _ in range(11)] == [*range(10), "late"]
