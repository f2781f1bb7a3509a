"""The keys of a recipe, section by section, with the thesis's values as defaults.

These are plain records, so that decoding need not import the validator. docs/recipes.md
describes each key.
"""

from dataclasses import dataclass, field
from typing import Annotated, ClassVar, Literal

from annotated_types import Ge, Gt, Interval, Le

Count = Annotated[int, Ge(1)]
Iterations = Annotated[int, Interval(ge=1, le=1000)]
Share = Annotated[float, Interval(ge=0, le=1)]
Probability = Annotated[float, Interval(ge=0, lt=1)]
Positive = Annotated[float, Gt(0)]
States = Annotated[int, Interval(ge=1, le=12)]
Need = Literal["required", "optional", "unused"]


class _Section:
    __pydantic_config__: ClassVar = {"extra": "forbid", "allow_inf_nan": False}


@dataclass(frozen=True)
class CorpusSettings(_Section):
    aligned: Need = "optional"
    train: Need = "optional"
    encoding: str | None = None
    channel: Count | None = None
    part: str | None = None
    phone_tier: str | None = None
    word_tier: str | None = None
    timit_sa: bool = True
    fraction: Annotated[float, Gt(0), Le(1)] = 1.0


@dataclass(frozen=True)
class PhoneSettings(_Section):
    inventory: tuple[str, ...] = ()
    timit_fold: str = "arpabet"
    map: dict[str, str] = field(default_factory=dict)
    unknown: Literal["error", "other"] = "error"
    stress: Literal["drop", "keep"] = "drop"


@dataclass(frozen=True)
class FeatureSettings(_Section):
    rate: Annotated[int, Interval(ge=4000, le=48000)] | Literal["auto"] = 8000
    preemphasis: Share = 0.97
    unit_power: bool = True
    frame_length: Annotated[float, Interval(ge=0.004, le=0.2)] | Literal["auto"] = 0.030
    frame_shift: Annotated[float, Interval(ge=0.001, le=0.1)] | Literal["auto"] = 0.015
    filters: Annotated[int, Interval(ge=2, le=128)] | Literal["auto"] = 18
    cepstra: Annotated[int, Interval(ge=2, le=128)] = 12
    low_hz: Annotated[float, Ge(0)] = 64.0
    high_hz: Positive | None = None
    vtln: bool = False


@dataclass(frozen=True)
class SpliceSettings(_Section):
    normalise: Literal["utterance", "speaker"] = "utterance"
    context: Annotated[int, Interval(ge=0, le=15)] = 4
    deltas: Annotated[int, Interval(ge=0, le=2)] = 0


@dataclass(frozen=True)
class LdaSettings(_Section):
    dimension: Annotated[int, Ge(2)] = 24
    method: Literal["lda", "hlda"] = "lda"


@dataclass(frozen=True)
class MlltSettings(_Section):
    iterations: Iterations = 2


@dataclass(frozen=True)
class TieSettings(_Section):
    pdfs: Count | None = None
    pdfs_at_one_hour: Positive = 500.0
    min_frames: Count = 150
    contexts: Literal["both", "outer"] = "both"


@dataclass(frozen=True)
class AdaptSettings(_Section):
    iterations: Iterations = 2
    prior_frames: Positive = 500.0
    min_frames: Count = 300
    passes: Iterations = 1


@dataclass(frozen=True)
class MmiSettings(_Section):
    iterations: Iterations = 4
    order: Annotated[int, Interval(ge=0, le=3)] = 2
    acoustic_scale: Annotated[float, Gt(0), Le(1)] = 0.1
    boost: Annotated[float, Interval(ge=0, le=5)] = 0.1
    damping: Annotated[float, Ge(1)] = 2.0
    prior_frames: Positive = 100.0


@dataclass(frozen=True)
class GmmSettings(_Section):
    covariance: str = "diagonal"
    components: Annotated[int, Interval(ge=1, le=1024)] = 24
    method: Literal["tree", "split", "kmeans"] = "tree"
    min_frames: Count = 99
    frames_per_parameter: Annotated[float, Ge(0)] = 1.0
    iterations: Iterations = 2
    variance_floor: Annotated[float, Gt(0), Le(1)] = 0.01
    #: A stage sees only true or false, since "auto" is settled when the recipe is read.
    enhance: bool | Literal["auto"] = False
    self_sizing: bool = False
    block_size: Count = 2
    min_correlation: Share = 0.4
    rank: Count = 1
    min_eigenvalue: Share = 0.083


@dataclass(frozen=True)
class HmmSettings(_Section):
    states: States = 3
    long_states: States = 4
    long_duration: Positive = 0.1
    silence_states: States = 1
    iterations: Iterations = 3


@dataclass(frozen=True)
class RealignSettings(_Section):
    resize: bool = False


@dataclass(frozen=True)
class EmbedSettings(_Section):
    iterations: Iterations = 4
    order: Annotated[int, Interval(ge=1, le=2)] = 1
    algorithm: Literal["viterbi", "baum-welch"] = "viterbi"
    keep_times: bool = False
    grow_to: Count | None = None


@dataclass(frozen=True)
class AlignSettings(_Section):
    edge_silence: Probability = 0.9
    word_silence: Probability = 0.2
    phone_silence: Probability = 0.02
    beam: Positive = 300.0
    posterior_scale: Share = 0.0
    correct: bool = False
    min_score: Share = 0.045

    @property
    def silences(self) -> tuple[float, float, float]:
        """All of these settings that a transcript's graph depends on."""
        return self.edge_silence, self.word_silence, self.phone_silence


@dataclass(frozen=True)
class FahmmSettings(_Section):
    dimension: Count = 6
    state_components: Annotated[int, Interval(ge=1, le=64)] = 1
    noise_components: Annotated[int, Interval(ge=1, le=64)] = 4
    loadings: Literal["state", "phone", "global"] = "state"
    iterations: Iterations = 8
    inner_iterations: Iterations = 10


@dataclass(frozen=True)
class SelectionSettings(_Section):
    method: Literal["none", "vqgs", "edgs"] = "none"
    fraction: Annotated[float, Gt(0), Le(1)] = 0.3
    cluster_size: Count = 50
    groups: Annotated[int, Interval(ge=1, le=16)] = 4
    maxness: Share = 1.0


@dataclass(frozen=True)
class LmSettings(_Section):
    order: Annotated[int, Interval(ge=0, le=6)] = 2


@dataclass(frozen=True)
class DecodeSettings(_Section):
    weight: Annotated[float, Ge(0)] | None = None
    penalty: float | None = None
    beam: Positive = 13.0
    adapt: bool = True
    selection: bool | Literal["auto"] = "auto"
    tree_threshold: Positive | None = None


@dataclass(frozen=True)
class ScoreSettings(_Section):
    fold: str | None = None
    keep_silence: bool = False


@dataclass(frozen=True)
class Settings(_Section):
    corpus: CorpusSettings = CorpusSettings()
    phones: PhoneSettings = field(default_factory=PhoneSettings)
    features: FeatureSettings = FeatureSettings()
    splice: SpliceSettings = SpliceSettings()
    lda: LdaSettings = LdaSettings()
    gmm: GmmSettings = GmmSettings()
    hmm: HmmSettings = HmmSettings()
    realign: RealignSettings = RealignSettings()
    embed: EmbedSettings = EmbedSettings()
    mllt: MlltSettings = MlltSettings()
    tie: TieSettings = TieSettings()
    adapt: AdaptSettings = AdaptSettings()
    mmi: MmiSettings = MmiSettings()
    fahmm: FahmmSettings = FahmmSettings()
    selection: SelectionSettings = SelectionSettings()
    align: AlignSettings = AlignSettings()
    lm: LmSettings = LmSettings()
    decode: DecodeSettings = DecodeSettings()
    score: ScoreSettings = ScoreSettings()
