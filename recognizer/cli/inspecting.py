"""The commands that report: on hypotheses, on a model, on a corpus."""

import json
from pathlib import Path
from typing import Any

import click

from recognizer.cli import options
from recognizer.cli.options import PATH


def _print_json(value: Any) -> None:
    click.echo(json.dumps(value, indent=2, ensure_ascii=False))


@click.command()
@click.argument("ref", type=PATH)
@click.argument("hyp", type=PATH)
@options.as_json
@click.option("--words", is_flag=True, help="Score words, whatever their case, and not phones.")
@click.option("--boundaries", is_flag=True, help="Also measure the boundaries' distances.")
@click.option("--keep-silence", is_flag=True, help="Score silence like any phone.")
@click.option("--fold", metavar="NAME", help="timit39, timit48, arpabet, none, or a YAML file.")
@click.option(
    "--costs",
    type=click.Choice(["sclite", "hresults", "unit"]),
    default="sclite",
    show_default=True,
)
@click.option(
    "--confusions", type=click.IntRange(0), default=0, metavar="N", help="List the N commonest."
)
@click.option("--pairs", is_flag=True, help="Show each utterance's aligned tokens.")
@click.option(
    "--plot", type=PATH, metavar="FILE", help="Draw the confusion matrix: PNG, SVG or PDF."
)
@options.together(options.lexicon, options.reading)
def score(
    ref: Path,
    hyp: Path,
    as_json: bool,
    confusions: int,
    plot: Path | None,
    lexicon: Path | None,
    **rest: Any,
) -> None:
    """Count the errors in HYP against REF, a corpus or a transcript file."""
    from dataclasses import asdict

    from recognizer.formats.atomic import refuse_inputs
    from recognizer.scoring import report
    from recognizer.scoring.scorer import Options, score_files
    from recognizer.settings import CorpusSettings

    chosen = Options(**{name: rest.pop(name) for name in asdict(Options())})
    result = score_files(ref, hyp, chosen, CorpusSettings(**rest), lexicon)
    commonest = report.commonest_confusions(result, confusions)
    if plot:
        refuse_inputs([plot], [ref, hyp])
        report.plot_confusions(result, plot)
    if as_json:
        extras = {"confusions": commonest, "pairs": result.pairs}
        _print_json(result.as_dict() | {name: value for name, value in extras.items() if value})
        return
    for name, pairs in result.pairs.items():
        click.echo(report.pairs_text(name, pairs))
    click.echo(report.score_text(result))
    if commonest:
        click.echo("\ncommonest confusions")
    for said, heard, count in commonest:
        click.echo(f"{count:7d}  {said} -> {heard}")


@click.command()
@click.argument("model", type=PATH)
@options.as_json
def info(model: Path, as_json: bool) -> None:
    """Describe a model."""
    from recognizer.storage import load_model

    facts = load_model(model).describe()
    if as_json:
        _print_json(facts)
        return
    for name, value in facts.items():
        if name not in ("recipe", "weights"):
            click.echo(
                f"{name.replace('_', ' '):16} {' '.join(value) if name == 'phones' else value}"
            )
    for row in facts["weights"]:
        label, origin = f"order {row['order']}", "tuned" if row["tuned"] else "default"
        click.echo(f"{label:16} weight {row['weight']:g}, penalty {row['penalty']:g} ({origin})")


@click.command()
@click.argument("corpus", type=PATH)
@options.lexicon
@click.option("--model", type=PATH, help="Also check the phones against this model's.")
@options.together(options.as_json, options.assignments, options.reading)
def validate(
    corpus: Path,
    lexicon: Path | None,
    model: Path | None,
    as_json: bool,
    assignments: tuple[str, ...],
    **reading: Any,
) -> int:
    """Report what a corpus holds. The status is 1 if an utterance cannot be used."""
    from recognizer.corpus import validation
    from recognizer.recipe import overridden
    from recognizer.settings import Settings
    from recognizer.storage import load_model

    overrides = options.overrides(assignments, reading)
    if model:
        loaded = load_model(model)
        settings = loaded.settings_for_use(overrides)
        report = validation.validate(corpus, settings, lexicon, loaded.lexicon, loaded.phones)
    else:
        report = validation.validate(corpus, overridden(Settings(), overrides), lexicon)
    if as_json:
        _print_json(report)
    else:
        click.echo(validation.report_text(report))
    return int(not validation.is_sound(report))


@click.command()
@click.argument("model", type=PATH)
@click.option("-o", "--out", type=PATH, metavar="ARPA", help="[default: print]")
@options.assignments
def lm(model: Path, out: Path | None, assignments: tuple[str, ...]) -> None:
    """Write a model's phone n-gram as an ARPA file. --set lm.order=N picks the order."""
    from recognizer.decoding.spotter import phone_ngram
    from recognizer.formats.arpa import arpa_text
    from recognizer.formats.atomic import refuse_inputs, write_file
    from recognizer.storage import load_model

    loaded = load_model(model)
    order = loaded.settings_for_use(options.overrides(assignments, {})).lm.order
    ngram = phone_ngram(loaded.phones, loaded.phone_counts, order)
    text = arpa_text(ngram.log_probabilities, ngram.log_backoffs)
    if out is None:
        click.echo(text, nl=False)
    else:
        refuse_inputs([out], [model])
        write_file(out, text)


@click.command()
@click.argument("audio", type=PATH)
@click.argument("alignment", type=PATH)
@click.option("-o", "--out", required=True, type=PATH, metavar="FILE", help="PNG, SVG or PDF.")
@click.option("--reference", type=PATH, metavar="FILE", help="Other boundaries to draw beside.")
@click.option("--id", "name", help="The utterance, in a file of several.  [default: AUDIO's name]")
@click.option("--start", type=click.FloatRange(0, 1e9), default=0.0, help="In seconds.")
@click.option("--end", type=click.FloatRange(0, 1e9), help="In seconds.")
@options.reading
def plot(
    audio: Path,
    alignment: Path,
    out: Path,
    reference: Path | None,
    name: str | None,
    start: float,
    end: float | None,
    **reading: Any,
) -> None:
    """Draw AUDIO's spectrogram with the boundaries in ALIGNMENT, a file in any timed format."""
    from recognizer.formats.atomic import refuse_inputs
    from recognizer.formats.audio import AudioSource
    from recognizer.scoring.picture import plot_alignment
    from recognizer.settings import CorpusSettings

    refuse_inputs([out], filter(None, [audio, alignment, reference]))
    source = AudioSource(audio, start, end, reading["channel"])
    plot_alignment(source, alignment, reference, out, name, CorpusSettings(**reading))


COMMANDS = [score, plot, info, lm, validate]
