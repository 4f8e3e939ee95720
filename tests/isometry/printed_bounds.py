"""Equations (2.2) to (2.9) of Bah 2012 as printed, in 150-digit arithmetic."""

import mpmath

mp = mpmath.mp.clone()
mp.dps = 150


def H(p):
    return mp.zero if p in (0, 1) else -p * mp.log(p) - (1 - p) * mp.log(1 - p)


def log_eigenvalue(delta, rho, gamma, upper):
    """ln λ, by Newton's method from outside the root; the equation is concave in ln λ."""
    delta, rho, gamma = mp.mpf(delta), mp.mpf(rho), mp.mpf(gamma)
    groups = H(rho * delta) / delta - gamma * H(rho / gamma)
    if upper:
        slope, rest = 1 + gamma, 1 + gamma - gamma * mp.log(gamma) + 2 * groups
    else:
        slope, rest = 1 - gamma, 2 * H(gamma) + gamma * mp.log(gamma) + 1 - gamma + 2 * groups
    x = mp.log(10 * (abs(rest) + slope**2)) if upper else -rest / slope - 1
    while abs(change := (slope * x + rest - mp.exp(x)) / (slope - mp.exp(x))) > 1e-50 * abs(x):
        x -= change
    return x


def ct(delta, rho):
    spread = mp.sqrt(rho) + mp.sqrt(2 * H(mp.mpf(delta) * rho) / delta)
    return float(1 - max(0, 1 - spread) ** 2), float((1 + spread) ** 2 - 1)


def best_log_eigenvalue(delta, rho, upper):
    """By golden section over ln(γ − ρ). A gap below the range would move λ by less than 1e-20 of itself."""
    sign, rho = 1 if upper else -1, mp.mpf(rho)

    def value(t):
        return sign * log_eigenvalue(delta, rho, rho + mp.exp(t), upper)

    edge = min(1 / mp.mpf(delta), 50) if upper else 1 - mp.mpf(1e-30)
    low, high, golden = mp.mpf(-80), mp.log(edge - rho), (mp.sqrt(5) - 1) / 2
    a, b = high - golden * (high - low), low + golden * (high - low)
    at_a, at_b, at_edge = value(a), value(b), value(high)
    for _ in range(36):
        if at_a < at_b:
            high, b, at_b = b, a, at_a
            at_a = value(a := high - golden * (high - low))
        else:
            low, a, at_a = a, b, at_b
            at_b = value(b := low + golden * (high - low))
    return sign * min(at_a, at_b, at_edge)
