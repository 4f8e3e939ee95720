"""Explicit matrices for the structured operators, built from what their files hold."""

import numpy as np
from scipy.linalg import hadamard


def explicit_matrix(structure, arrays):
    signs = arrays["signs"]
    p = signs.shape[2]
    H, rows = hadamard(p).astype(float), []
    for b in range(signs.shape[1]):
        S = [np.diag(s) for s in signs[:, b]]
        if structure == "R3":
            rows.append(H @ S[2] @ H @ S[1] @ H @ S[0] / p**1.5)
            continue
        G = np.diag(arrays["gaussians"][b])
        if structure == "GR2":
            rows.append(H @ G @ H @ S[1] @ H @ S[0] / (p * np.linalg.norm(G)))
        else:
            rows.append(
                H @ G @ np.eye(p)[arrays["permutations"][b]] @ H @ S[0] / (p**0.5 * np.linalg.norm(G))
            )
    return arrays["radii"][:, None] * np.vstack(rows)[: len(arrays["radii"]), : arrays["dimension"]]
