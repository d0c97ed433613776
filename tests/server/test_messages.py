"""What carries a request: its thread, the reading of its parameters, and a worker's messages."""

import socket
import threading
from queue import SimpleQueue
from urllib.parse import parse_qs

import pytest
from flask import Flask
from hypothesis import given, settings
from hypothesis import strategies as st

from hornbeam import InputError
from hornbeam.server.web.messages import parameters
from hornbeam.server.web.request_threads import RequestThreads
from hornbeam.server.workers.messages import receive_message, send_message

PIECES = ["a", "b", "=", "&", "+", ";", "%", "%2", "%2B", "%26", "%3d", "%C3", "%A9", "%C3%A9"]


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(PIECES)).map("".join))
def test_parameters_are_read_as_urllib_reads_them(text):
    with Flask(__name__).test_request_context(environ_overrides={"QUERY_STRING": text}):
        try:
            expected = parse_qs(text, keep_blank_values=True, errors="strict")
        except UnicodeError:
            with pytest.raises(InputError, match="not in UTF-8"):
                parameters(with_form=False)
        else:
            assert parameters(with_form=False) == expected


def test_messages_of_any_size_arrive_whole_and_a_cut_one_is_an_error():
    messages = [None, b"x" * 5_000_000, ("value", "é")]
    ours, theirs = socket.socketpair()

    def send():
        with theirs:
            for message in messages:
                send_message(theirs, message)
            theirs.sendall((100).to_bytes(8) + b"cut")

    threading.Thread(target=send).start()
    with ours:
        assert [receive_message(ours) for _ in messages] == messages
        with pytest.raises(EOFError):
            receive_message(ours)


def test_work_waits_in_order_for_a_thread_even_if_earlier_work_fails():
    threads, done, may_go_on = RequestThreads(1), SimpleQueue(), threading.Event()
    threads.submit(lambda: may_go_on.wait() / 0)
    for number in range(5):
        threads.submit(lambda number=number: done.put(number))
    may_go_on.set()
    assert [done.get(timeout=30) for _ in range(5)] == [0, 1, 2, 3, 4]
