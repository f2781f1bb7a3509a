"""`train`, a command for each stage, and `demo`."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import click

from recognizer.cli import options, terminal
from recognizer.cli.options import PATH

_STAGES = {
    "features": "Compute cepstra. With --recipe, this starts an experiment folder.",
    "splice": "Normalise and splice the cepstra, and make the first alignment.",
    "lda": "Estimate the LDA projection from the current alignment.",
    "gmm": "Grow a mixture for each state from the current alignment.",
    "hmm": "Viterbi-train the phones, inside their given boundaries.",
    "realign": "Force-align the corpus again.",
    "embed": "Train on whole utterances from phone order alone.",
    "mllt": "Estimate the semi-tied transform (MLLT).",
    "tie": "Make phones depend on their neighbours, with decision trees.",
    "adapt": "Estimate each speaker's fMLLR transform, and retrain on the result.",
    "fahmm": "Turn the model into a factor-analysed HMM.",
    "mmi": "Train discriminatively, by boosted MMI.",
}
_shared = options.together(
    options.corpora, options.assignments, options.reading, options.workers, options.overwrite
)


def _run(
    source: str | None,
    out: Path,
    only: str | None,
    assignments: tuple[str, ...],
    jobs: int | None,
    scheduler: str | None,
    overwrite: bool,
    **rest: Any,
) -> None:
    from recognizer.recipe import load_recipe
    from recognizer.training import experiment
    from recognizer.training.inputs import Sources

    given = {role: path for role in asdict(Sources()) if (path := rest.pop(role))}
    overrides = options.overrides(assignments, rest)
    if source is None:
        recipe, sources = experiment.load_plan(out, overrides)
    else:
        recipe, sources = load_recipe(source, overrides, rest["encoding"]), Sources()
    sources = replace(sources, **given)
    with terminal.workers(jobs, scheduler) as workers:
        model = experiment.train(recipe, sources, out, workers, click.echo, only, overwrite)
    if model:
        click.echo(f"{'model':9} {model}")


@click.command()
@click.argument("recipe")
@click.option("--out", required=True, type=PATH, metavar="EXP", help="The experiment folder.")
@_shared
def train(recipe: str, out: Path, **rest: Any) -> None:
    """Train EXP/final.phonrec, resuming whatever EXP already holds.

    RECIPE is a YAML file, or one of best, aligner, flat-start, ntimit, ntimit-ast and timit.
    """
    _run(recipe, out, None, **rest)


def _stage_command(name: str, summary: str) -> click.Command:
    @click.command(
        name, help=f"{summary}\n\nRuns the next line of EXP's recipe, which must be this stage."
    )
    @click.argument("exp", type=PATH)
    @click.option(
        "--recipe", metavar="RECIPE", help="[default: the one that EXP was last used with]"
    )
    @_shared
    def command(exp: Path, recipe: str | None, **rest: Any) -> None:
        _run(recipe, exp, name, **rest)

    return command


@click.command()
@click.option("--out", type=PATH, default="phonrec-demo", show_default=True, metavar="DIR")
@options.jobs
@options.overwrite
@click.pass_context
def demo(context: click.Context, out: Path, jobs: int | None, overwrite: bool) -> None:
    """Train, decode and score on a small corpus of synthetic speech."""
    import shlex

    from recognizer import shipped
    from recognizer.training.workspace import MODEL, Workspace

    def run(*words: object) -> None:
        name, *arguments = map(str, words)
        click.echo(f"\n$ phonrec {shlex.join([name, *arguments])}")
        group = context.find_root().command
        assert isinstance(group, click.Group)
        group.commands[name].main(arguments, f"phonrec {name}", standalone_mode=False)

    data, hypotheses, workspace = shipped.ROOT / "data", out / "hyp.txt", Workspace(out)
    threads = ["--jobs", jobs] if jobs else []
    if not overwrite:
        workspace.check_replaceable(hypotheses.name)
    click.echo("The demo's speech is synthetic (espeak-ng), and far easier than real speech.")
    run(
        "train",
        "flat-start",
        "--train",
        data / "train",
        "--out",
        out,
        *threads,
        *["--overwrite"] * overwrite,
    )
    run("decode", out / MODEL, data / "test", "-o", hypotheses, *threads)
    workspace.publish(hypotheses.name, hypotheses.read_bytes())
    run("score", data / "test", hypotheses)


@click.command()
@click.argument("recipe")
@click.option("--test", required=True, type=PATH, metavar="CORPUS", help="Speech to measure on.")
@click.option(
    "--vary",
    required=True,
    multiple=True,
    metavar="KEY=A,B",
    help="A recipe key and its values; may repeat.",
)
@click.option("--out", required=True, type=PATH, metavar="DIR", help="For results and shared work.")
@click.option(
    "--match", is_flag=True, help="Size each system's mixtures to match the first's error."
)
@click.option(
    "--fraction", metavar="SHARE", help="Train on this share of each speaker, such as 1/16."
)
@_shared
def compare(
    recipe: str,
    test: Path,
    vary: tuple[str, ...],
    out: Path,
    match: bool,
    fraction: str | None,
    assignments: tuple[str, ...],
    jobs: int | None,
    scheduler: str | None,
    overwrite: bool,
    **rest: Any,
) -> None:
    """Train and test a grid of systems; write DIR/results.csv and DIR/report.html."""
    from recognizer.comparing import grid
    from recognizer.comparing.pages import results_text
    from recognizer.recipe import parse_variation
    from recognizer.training.inputs import Sources

    sources = Sources(**{role: rest.pop(role) for role in asdict(Sources())})
    overrides = options.overrides(assignments, rest | {"fraction": fraction})
    varied = dict(map(parse_variation, vary))
    with terminal.workers(jobs, scheduler) as workers:
        results = grid.compare(
            recipe,
            overrides,
            varied,
            sources,
            test,
            out,
            workers,
            terminal.progress,
            match,
            overwrite,
        )
    click.echo(results_text(results))


COMMANDS = [
    demo,
    train,
    compare,
    *(_stage_command(name, summary) for name, summary in _STAGES.items()),
]
