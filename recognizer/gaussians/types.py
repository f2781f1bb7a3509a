"""The covariance types by the names that recipes and model files use."""

from recognizer.gaussians.base import Gaussians
from recognizer.gaussians.diagonal import Diagonal
from recognizer.gaussians.factor_analysis import FactorAnalysis
from recognizer.gaussians.full import Full
from recognizer.gaussians.ppca import Ppca
from recognizer.gaussians.sparse import Sparse
from recognizer.gaussians.spherical import Spherical

COVARIANCE_TYPES: dict[str, type[Gaussians]] = {
    "spherical": Spherical,
    "diagonal": Diagonal,
    "full": Full,
    "sparse": Sparse,
    "ppca": Ppca,
    "fa": FactorAnalysis,
}


def name_of(gaussians: Gaussians) -> str:
    return next(name for name, kind in COVARIANCE_TYPES.items() if type(gaussians) is kind)
