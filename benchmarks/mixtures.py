"""The mixture decoder, at the size of Bourrier 2014, Table 2.1."""

import numpy as np

import sketchlab


class IsotropicDecoder:
    def setup(self) -> None:
        rng = np.random.default_rng(0)
        self.truth = sketchlab.learning.IsotropicMixture(np.arange(1, 11), rng.standard_normal((10, 20)), 1.0)
        frequencies = sketchlab.sketching.draw_frequencies(20, 1000, 1.0, law="scaled", rng=rng)
        self.sketch = sketchlab.sketching.sketch(self.truth.sample(100_000, rng), frequencies)
        self.fit = sketchlab.learning.fit_isotropic_gmm(self.sketch, 10, 1.0, rng=0)

    def time_fit(self) -> None:
        sketchlab.learning.fit_isotropic_gmm(self.sketch, 10, 1.0, rng=0)

    def peakmem_fit(self) -> None:
        self.time_fit()

    def track_symmetric_kl(self) -> float:
        return sketchlab.learning.symmetric_kl(self.truth, self.fit, rng=0)
