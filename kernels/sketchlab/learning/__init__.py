"""Models learnt from a sketch alone."""

from sketchlab.learning._divergences import hellinger, symmetric_kl
from sketchlab.learning._isotropic import MixtureFit, fit_isotropic_gmm
from sketchlab.learning._mixture import IsotropicMixture

__all__ = ["IsotropicMixture", "MixtureFit", "fit_isotropic_gmm", "hellinger", "symmetric_kl"]
