"""Models learnt from a sketch alone."""

import importlib
from typing import TYPE_CHECKING, Any

from sketchlab.learning._divergences import hellinger, symmetric_kl
from sketchlab.learning._isotropic import MixtureFit, fit_isotropic_gmm
from sketchlab.learning._kmeans import KMeansFit, fit_kmeans
from sketchlab.learning._mixture import IsotropicMixture
from sketchlab.learning._separation import expected_separation

if TYPE_CHECKING:
    from sketchlab.learning._pca import captured_variance, fit_pca
    from sketchlab.learning._pca_estimator import CompressivePCA

__all__ = [
    "CompressivePCA",
    "IsotropicMixture",
    "KMeansFit",
    "MixtureFit",
    "captured_variance",
    "expected_separation",
    "fit_isotropic_gmm",
    "fit_kmeans",
    "fit_pca",
    "hellinger",
    "symmetric_kl",
]

# Imported on first use, since the estimators load scikit-learn.
_LAZY = {"CompressivePCA": "_pca_estimator", "captured_variance": "_pca", "fit_pca": "_pca"}


def __getattr__(name: str) -> Any:
    if name in _LAZY:
        return getattr(importlib.import_module(f"{__name__}.{_LAZY[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
