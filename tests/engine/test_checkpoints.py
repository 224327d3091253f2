"""A block that is broken off keeps its simulations, and gives the same result when it goes on."""

import time

import numpy as np
import pytest

from rcrisk_cli.engine import checkpoints, session
from rcrisk_cli.simulators.dc.cascades import Cascades
from rcrisk_cli.simulators.journal import Journal
from tests.commands import RTS, rcrisk, rows, sql, write_study

pytestmark = pytest.mark.usefixtures("folder")
SETS = np.array([[0, 1], [2, 3], [4, -1]], np.int32)


def summing(asked):
    def simulate(sets, lost_mw):
        asked.extend(sets.tolist())
        lost_mw[:] = sets.sum(axis=1)

    return simulate


def test_answers_are_taken_while_their_batch_still_runs():
    journal, taken, asked = Journal(), [], []

    def simulate(sets, lost_mw):
        for row in (2, 0):
            lost_mw[row] = sets[row].sum()
            taken.append(journal.take())
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        journal.answer("whole", SETS, simulate)
    assert journal.take() == b""
    resumed = Journal(b"".join(taken))
    assert resumed.answer("whole", SETS, summing(asked)).tolist() == [1, 5, 3]
    assert asked == [[2, 3]]


def test_an_answer_serves_only_its_own_kind_of_question():
    journal, asked = Journal(), []
    journal.answer("stopped early", SETS, summing([]))
    Journal(journal.take()).answer("whole", SETS, summing(asked))
    assert asked == SETS.tolist()


class Counter:
    """Counts the cascades, and stalls in one call, as a slow block would."""

    def __init__(self, monkeypatch):
        self.cascades, self.calls, self.stall_at, self.stall = 0, 0, None, None
        simulate = Cascades.load_lost_mw

        def counted(cascades, sets, *others):
            self.calls += 1
            if self.calls == self.stall_at:
                self.stall()
            self.cascades += len(sets)
            return simulate(cascades, sets, *others)

        monkeypatch.setattr(Cascades, "load_lost_mw", counted)


@pytest.mark.parametrize("is_slow", [False, True])
def test_a_stopped_block_simulates_nothing_twice(monkeypatch, is_slow):
    counter = Counter(monkeypatch)
    study = write_study(base=RTS, search={"budget": 0, "exhaustive": 1})
    search = "search", study, "--budget", 1, "--workers", 1
    rows(*search, "--db", "whole.db")
    needed, expected = counter.cascades, rows("malignancies", "--top", 1000, "--db", "whole.db")
    saved = []

    def stall():
        while is_slow and not sql("SELECT 1 FROM journals"):
            time.sleep(0.01)
        saved.extend(sql("SELECT * FROM journals"))
        raise KeyboardInterrupt

    monkeypatch.setattr(checkpoints, "SAVE_SECONDS", 0.0 if is_slow else 1e9)
    monkeypatch.setattr(session, "_POLL_SECONDS", 0.01)
    counter.cascades, counter.calls, counter.stall_at, counter.stall = 0, 0, 20, stall
    assert rcrisk(*search).status == 130
    assert bool(saved) == is_slow
    assert 0 < counter.cascades < needed
    rows(*search)
    assert counter.cascades == needed
    assert rows("malignancies", "--top", 1000) == expected
    assert sql("SELECT * FROM journals") == []
