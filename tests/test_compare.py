import csv
import json
import re

import pytest

import recognizer
from recognizer.comparing.grid import smallest_matching
from recognizer.comparing.pages import results_csv, results_page
from recognizer.comparing.systems import Result
from recognizer.recipe import load_recipe
from recognizer.training.inputs import Sources, read_inputs
from tests.samples import DEMO

CORPORA = ("--train", DEMO / "train", "--test", DEMO / "test")


def rows(out):
    return list(csv.DictReader((out / "results.csv").read_text().splitlines()))


def test_a_grid_shares_its_stages_resumes_and_agrees_with_train(cli, quick, tmp_path):
    out = tmp_path / "out"
    command = (
        "compare",
        quick,
        *CORPORA,
        "--out",
        out,
        "--vary",
        "lda.dimension=10,20",
        "--vary",
        "lm.order=0,2",
    )
    run = cli(*command)
    assert (run.status, len(run.out.splitlines())) == (0, 5)
    found = rows(out)
    assert [(row["lda.dimension"], row["lm.order"]) for row in found] == [
        ("10", "0"),
        ("10", "2"),
        ("20", "0"),
        ("20", "2"),
    ]
    assert (found[0]["training_time"], found[0]["scoring_time"]) == ("1.0", "1.0")
    stages = {path: path.stat().st_mtime_ns for path in (out / "phonrec-work/stages").iterdir()}
    assert len(stages) == 4 + 2 * 3 + 4  # before the LDA, from it on, and the finished models
    assert cli(*command).status == 0
    assert stages == {
        path: path.stat().st_mtime_ns for path in (out / "phonrec-work/stages").iterdir()
    }

    model = recognizer.train(
        quick, tmp_path / "one", train=DEMO / "train", settings={"lda.dimension": 20}
    )
    model.decode_corpus(DEMO / "test", tmp_path / "hyp")
    assert float(found[3]["error_rate"]) == round(
        recognizer.score(DEMO / "test", tmp_path / "hyp").total.error_rate, 2
    )
    assert (
        int(found[3]["parameters"])
        == 40 * int(found[3]["gaussians"])
        == 40 * model.info()["gaussians"]
    )
    page = (out / "report.html").read_text()
    assert re.findall(r'(?:src|href)="([^;"]*)', page) == ["data:image/svg+xml"] * 2


def test_matching_the_first_system(quick, tmp_path):
    first, second = recognizer.compare(
        quick,
        tmp_path,
        {"lda.dimension": [3, 24]},
        train=DEMO / "train",
        test=DEMO / "test",
        match=True,
    )
    assert (first["gmm.components"], second["gmm.components"]) == (24, 1)
    assert second["error_rate"] <= first["error_rate"] + 0.5


@pytest.mark.parametrize(
    ("needed", "start", "found"), [(5, 24, 6), (24, 24, 24), (30, 3, 32), (99, 24, None), (1, 1, 1)]
)
def test_the_search_for_a_matching_size(needed, start, found):
    assert smallest_matching(lambda size: size >= needed, start) == found


def test_a_fraction_keeps_the_speakers_in_proportion():
    recipe = load_recipe("flat-start", {"corpus.fraction": "1/4"})
    kept = [
        u.speaker
        for u in read_inputs(recipe, Sources(train=DEMO / "train")).corpora["train"].utterances
    ]
    assert len(kept) == 34
    assert {kept.count(speaker) for speaker in kept} == {4, 5}


def test_a_bad_value_anywhere_in_the_grid_stops_it_before_work(cli, tmp_path):
    run = cli(
        "compare",
        "flat-start",
        *CORPORA,
        "--out",
        tmp_path / "o",
        "--vary",
        "gmm.covariance=full,ful",
    )
    assert run.refused("did you mean 'full'")
    assert not (tmp_path / "o").exists()


def test_values_stay_text():
    results = [
        Result({"k": value}, 5.0, None, 1.0, 1, 1, 1, 1.0, 1.0)
        for value in ("<script>$^$", "=1+1", "-2")
    ]
    assert "<script>" not in results_page("<script>", results)
    assert [line.split(",")[0] for line in results_csv(results).decode().splitlines()[2:]] == [
        "'=1+1",
        "-2.0",
    ]


@pytest.mark.parametrize(
    "options",
    [
        "{loadings: global, dimension: 24, noise_components: 2}",
        "{loadings: phone, state_components: 2, noise_components: 1}",
    ],
)
def test_a_factor_analysed_hmm_trains_decodes_and_aligns(cli, quick, tmp_path, options):
    quick.write_text(
        quick.read_text() + f"  - fahmm: {options}\n  - adapt\n  - embed: {{iterations: 1}}\n"
    )
    assert cli("train", quick, "--train", DEMO / "train", "--out", tmp_path).status == 0
    model = recognizer.load(tmp_path / "final.phonrec")
    assert model.info()["covariance"] == "fahmm"
    assert (
        model.decode_corpus(DEMO / "test", tmp_path / "hyp")
        == model.align_corpus(DEMO / "test", tmp_path / "out")
        == {}
    )
    assert recognizer.score(DEMO / "test", tmp_path / "hyp").total.error_rate < 20


def test_selection_is_stored_and_is_off_where_it_would_not_pay(cli, quick, model, tmp_path):
    keys = (
        "--set",
        "selection.method=edgs",
        "--set",
        "selection.cluster_size=10",
        "--set",
        "selection.fraction=0.4",
    )
    assert (
        "computation fraction 0.40"
        in cli("train", quick, "--train", DEMO / "train", "--out", tmp_path, *keys).out
    )
    auto, off, on = (
        json.loads(
            cli(
                "decode",
                tmp_path / "final.phonrec",
                DEMO / "test",
                "--format",
                "json",
                "--set",
                f"decode.selection={value}",
            ).out
        )
        for value in ("auto", "false", "true")
    )
    assert auto == off != on
    assert cli("decode", model, DEMO / "test", "--set", "decode.selection=true").refused(
        "selection.method"
    )
