"""Every failure is one sentence: the cause, a semicolon, the remedy."""

from contextlib import contextmanager

import pytest

from knockon.base.errors import KnockonError
from tests.support.commands import knockon_command


def assert_sentence(message, *parts):
    assert "\n" not in message and ". " not in message and "; " in message and message.endswith("."), message
    for part in parts:
        assert str(part) in message


@contextmanager
def refused(*parts):
    with pytest.raises(KnockonError) as caught:
        yield caught
    assert_sentence(str(caught.value), *parts)


def failure_of(*words, status=1, env=None):
    """The error of a command, which follows any lines of progress."""
    done = knockon_command(*words, status=status, env=env)
    assert not done.stdout
    return done.stderr.partition("Error: ")[2].removesuffix("\n")
