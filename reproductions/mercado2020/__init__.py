"""Mercado 2020: sparse spectral approximation of ODN matrices."""

CITATION = (
    "S. O. Mercado Benítez, Un método para construir matrices dispersas que son espectralmente próximas a "
    "matrices simétricas con elementos no diagonales no negativos. Master's thesis, Universidad Nacional "
    "de Asunción, 2020."
)
NOTHING_TO_COMPUTE: dict[str, str] = {}
