"""A cluster gives what a local run gives, to the last digit."""

import os
import pickle
from functools import partial

import pandas as pd
import pytest

import knockon
from knockon.analyses.core.registry import Analysis, analysis_names, find_analysis
from knockon.analyses.core.runner import Job
from knockon.base import progress
from knockon.base.errors import InputError, MissingTableError
from knockon.models import debtrank, expected_stress
from knockon.parallel import map_blocks
from knockon.parallel.locality import staying_here
from knockon.parallel.tasks import packed
from knockon.synthetic import generate_system
from tests.parallel import works
from tests.support.commands import knockon_json
from tests.support.data import SMALL
from tests.support.quarters import quarterly

pytestmark = pytest.mark.soak

KINDS = {
    "Months": ("debtrank", {"months": ".."}),
    "Sweep": ("cascade", {"sweep": "recovery=0:1:0.1"}),
    "Draws": ("debtrank", {"ensemble": 12}),
    "Triples": ("expected-stress", {"triples": "all"}),
}


@pytest.fixture(scope="module")
def tables():
    tables = generate_system(40, 60, 14)
    banks = tables["banks"]
    # Totals beyond the reported links, so that the draws differ.
    return {**tables, "banks": banks.assign(interbank_assets=banks["total_assets"] * 0.4, interbank_liabilities=9e4)}


@pytest.fixture(scope="module")
def system(tables):
    return knockon.from_frames(**tables)


@pytest.fixture(autouse=True)
def _many_blocks_of_triples(monkeypatch):
    monkeypatch.setattr(expected_stress, "_VISITS_A_BLOCK", 1)


def run_here(*arguments, **options):
    with staying_here():
        return knockon.run(*arguments, **options)


def assert_same(sent, local):
    assert sent.provenance["dask"]["tasks"] > 0 == local.provenance["dask"]["tasks"]
    one, other = sent.to_dict(), local.to_dict()
    for result in (one, other):
        del result["provenance"]["dask"], result["provenance"]["seconds"]
    assert one == other
    for name, table in local.tables.items():
        pd.testing.assert_frame_equal(sent.tables[name], table, check_exact=True)


@pytest.mark.parametrize("stage", KINDS)
def test_each_kind_of_work_runs_on_both_workers(cluster, system, stage):
    analysis, options = KINDS[stage]
    heard = []
    with progress.listening(lambda *report: heard.append(report)):
        sent = knockon.run(analysis, system, **options)
    assert_same(sent, run_here(analysis, system, **options))
    assert sent.provenance["dask"]["scheduler"] == cluster.address
    assert sent.provenance["dask"]["workers"] == sorted(cluster.client.nthreads())
    done = [done for name, done, _ in heard if name == stage]
    assert done == sorted(done) and len(set(done)) > 10


@pytest.mark.parametrize("stage", KINDS)
def test_a_worker_killed_in_the_middle_changes_nothing(cluster, system, stage):
    analysis, options = KINDS[stage]

    def kill_one(name, done, total):
        if name == stage and 0 < done < total / 2 and len(cluster.workers) == 2:
            cluster.kill_worker()

    with progress.listening(kill_one):
        sent = knockon.run(analysis, system, **options)
    assert len(cluster.workers) == 1
    assert_same(sent, run_here(analysis, system, **options))


@pytest.mark.parametrize(
    ("analysis", "options"),
    [
        ("default-probabilities", {"months": "2024-09.."}),
        ("default-probabilities", {"sweep": "barrier=0.7,0.8,0.9"}),
        ("explain-change", {"months": "..2024-01", "detail": 2}),
        ("explain-change", {"months": "2024-11..", "since": "2024-01", "detail": 2}),
        ("firm-shock", {"months": "2024-11.."}),
        ("debtrank", {"months": "2024-11..", "ensemble": 3, "what_if": "capital * -10%"}),
        ("expected-stress", {"triples": "sample", "samples": 1_000}),
    ],
)
def test_workers_get_the_other_months_and_the_loans_that_they_read(cluster, system, analysis, options):
    assert_same(knockon.run(analysis, system, **options), run_here(analysis, system, **options))


def test_errors_keep_their_type_their_details_and_their_month(cluster, tables):
    banks = tables["banks"]
    gaps = banks.assign(capital=banks["capital"].mask(banks["month"].isin(["2024-03", "2024-04"])))
    source = knockon.from_frames(exposures=tables["exposures"], banks=gaps)
    for analysis, kind, words in [
        ("debtrank", InputError, "^In 2024-03: "),
        ("firm-shock", MissingTableError, "loans"),
    ]:
        errors = []
        for run in (knockon.run, run_here):
            with pytest.raises(kind, match=words) as raised:
                run(analysis, source, months="..")
            errors.append((raised.type, str(raised.value), raised.value.details))
        assert errors[0] == errors[1]
        assert kind is MissingTableError or errors[0][2][0]["column"] == "capital"


def test_stored_months_keep_their_revisions_and_their_engine(cluster, store, tables):
    recent = {name: table[table["month"] >= "2024-10"] for name, table in tables.items()}
    store.load(knockon.from_frames(**recent))
    first = recent["exposures"].query("month == '2024-10'")
    store.load(knockon.from_frames(exposures=first.assign(amount=first["amount"] * 2)))
    for source, revision in [(store, 2), (store.pinned({"2024-10": 1, "2024-11": 1, "2024-12": 1}), 1)]:
        sent = knockon.run("explain-change", source, months="2024-11..", detail=2)
        assert sent.provenance["revisions"] == {"2024-10": revision, "2024-11": 1, "2024-12": 1}
        assert_same(sent, run_here("explain-change", source, months="2024-11..", detail=2))
    options = {"months": "..", "firms": True}
    assert_same(knockon.run("large-exposures", store, **options), run_here("large-exposures", store, **options))
    structure = knockon.run("structure", store, months="2024-11..")
    assert structure.provenance["engine"] == "gds"


def test_a_shared_argument_is_sent_once(cluster):
    shared = works.Counted()
    answers = map_blocks(partial(works.where, shared), range(5_000), "Blocks")
    assert [block for block, _ in answers] == list(range(5_000))
    assert {pid for _, pid in answers} == {worker.pid for worker in cluster.workers}
    assert shared.times == 1


def test_a_workers_own_blocks_stay_on_its_threads(cluster):
    assert map_blocks(works.nested, [1, 2, 3], "Outer") == [3, 5, 7]


def test_a_step_that_outlasts_its_trial_moves_to_the_cluster(cluster, small, monkeypatch):
    monkeypatch.setenv("KNOCKON_DASK_AFTER_SECONDS", "1")
    job = Job(
        "slow", Analysis("", works.Places, works.slow_at_home), works.Places(home=os.getpid()), months="2024-05.."
    )
    assert set(job.run(small).tables["summary"]["pid"]) <= {worker.pid for worker in cluster.workers}


def test_the_command_line_uses_the_cluster(cluster):
    result = knockon_json("run", "debtrank", "--from", SMALL, "--months", "2024-01..")
    assert result["provenance"]["dask"]["tasks"] == result["summary"]["months"] == 6


def test_every_analysis_and_every_kernel_can_be_sent():
    for name in analysis_names():
        assert pickle.loads(packed(find_analysis(name))) == find_analysis(name)
    assert len(sent := packed(debtrank._propagate)) < 200
    assert pickle.loads(sent) is debtrank._propagate


@pytest.mark.parametrize("options", [{"months": ".."}, {"month": "2024-05", "sweep": "max_age=2,3,4"}])
def test_carried_balance_sheets_reach_the_workers(cluster, options):
    source = knockon.from_frames(**quarterly())
    sent = knockon.run("debtrank", source, **options)
    assert sent.provenance["balance_sheets"]["2024-05"]["month"] == "2024-03"
    assert_same(sent, run_here("debtrank", source, **options))
