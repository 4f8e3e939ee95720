"""The ways in which users hand over one and the same matrix."""

import numpy as np
import pandas as pd


def forms_of(matrix, folder):
    """By name. `matrix` must hold small whole numbers, so that every form is exact."""
    matrix = np.array(matrix, float)
    frozen = matrix.copy()
    frozen.flags.writeable = False
    np.save(folder / "form.npy", matrix)
    return {
        "list": matrix.tolist(),
        "integers": matrix.astype(int),
        "float32": matrix.astype(np.float32),
        "big-endian": matrix.astype(">f8"),
        "fortran": np.asfortranarray(matrix),
        "strided": np.repeat(matrix, 2, axis=1)[:, ::2],
        "read-only": frozen,
        "memory map": np.load(folder / "form.npy", mmap_mode="r"),
        "data frame": pd.DataFrame(matrix),
    }
