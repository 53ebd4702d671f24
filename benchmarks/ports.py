"""Published methods, written as people port them from MATLAB, without regard to what compiles well."""

# ruff: noqa: ANN001, ANN201

import math

import numpy as np

import fastmh


@fastmh.method
def gwo(run, pop_size=30):
    """Grey wolves (Mirjalili et al. 2014), with whole-matrix steps."""
    X = run.sample(pop_size)
    fit = np.array([run.evaluate(x) for x in X])
    top = np.argsort(fit)[:3]
    leaders, scores = X[top], fit[top]
    while not run.done:
        a = 2 - 2 * run.nfev / run.max_evals
        total = np.zeros((pop_size, run.dim))
        for k in range(3):
            A = 2 * a * run.rng.random((pop_size, run.dim)) - a
            C = 2 * run.rng.random((pop_size, run.dim))
            total += leaders[k] - A * np.abs(C * leaders[k] - X)
        X = np.clip(total / 3, run.lower, run.upper)
        fit = np.array([run.evaluate(x) for x in X])
        pool, values = np.vstack((leaders, X)), np.concatenate((scores, fit))
        top = np.argsort(values)[:3]
        leaders, scores = pool[top], values[top]


@fastmh.method
def sca(run, pop_size=30):
    """Sine cosine (Mirjalili 2016), with bounds kept by flags."""
    lb, ub, rng = run.lower, run.upper, run.rng
    X = run.sample(pop_size)
    while not run.done:
        for i in range(pop_size):
            above, below = X[i, :] > ub, X[i, :] < lb
            X[i, :] = X[i, :] * ~(above | below) + ub * above + lb * below
            run.evaluate(X[i, :])
        r1, shape = 2 - 2 * run.nfev / run.max_evals, (pop_size, run.dim)
        r2, r3, r4 = 2 * np.pi * rng.random(shape), 2 * rng.random(shape), rng.random(shape)
        X = X + r1 * np.where(r4 < 0.5, np.sin(r2), np.cos(r2)) * np.abs(r3 * run.best_x - X)


def levy(rng, dim, beta=1.5):
    top = math.gamma(1 + beta) * math.sin(math.pi * beta / 2)
    sigma = (top / (math.gamma((1 + beta) / 2) * beta * 2 ** ((beta - 1) / 2))) ** (1 / beta)
    return rng.standard_normal(dim) * sigma / np.abs(rng.standard_normal(dim)) ** (1 / beta)


@fastmh.method
def cuckoo(run, pop_size=25, pa=0.25):
    """Cuckoo search (Yang and Deb 2009)."""
    rng, nest = run.rng, run.sample(pop_size)
    fit = np.array([run.evaluate(x) for x in nest])
    while not run.done:
        best = nest[np.argmin(fit), :].copy()
        for j in range(pop_size):
            s = nest[j, :] + 0.01 * levy(rng, run.dim) * (nest[j, :] - best) * rng.standard_normal(run.dim)
            value = run.evaluate(s)
            if value <= fit[j]:
                nest[j, :], fit[j] = s, value
        K = rng.random(nest.shape) > pa
        step = rng.random() * (nest[rng.permutation(pop_size), :] - nest[rng.permutation(pop_size), :])
        new = nest + step * K
        values = np.array([run.evaluate(x) for x in new])
        better = values <= fit
        nest[better, :], fit[better] = new[better, :], values[better]


@fastmh.method
def jade(run, pop_size=50, p=0.1, c=0.1):
    """JADE (Zhang and Sanderson 2009), with masks for crossover and for the bounds."""
    NP, D, rng = pop_size, run.dim, run.rng
    pop, archive, mu_cr, mu_f = run.sample(NP), np.empty((0, D)), 0.5, 0.5
    fit = np.array([run.evaluate(x) for x in pop])
    xl, xu = np.tile(run.lower, (NP, 1)), np.tile(run.upper, (NP, 1))
    while not run.done:
        CR = np.clip(rng.normal(mu_cr, 0.1, NP), 0, 1)
        F = mu_f + 0.1 * rng.standard_cauchy(NP)
        while np.any(F <= 0):
            F[F <= 0] = mu_f + 0.1 * rng.standard_cauchy(np.sum(F <= 0))
        F = np.minimum(F, 1)
        both = np.vstack((pop, archive))
        pbest = pop[np.argsort(fit)[rng.integers(0, max(2, round(p * NP)), NP)]]
        v = pop + F[:, None] * (pbest - pop + pop[rng.permutation(NP)] - both[rng.integers(0, len(both), NP)])
        v = np.where(v < xl, (pop + xl) / 2, np.where(v > xu, (pop + xu) / 2, v))
        crossed = rng.random((NP, D)) < CR[:, None]
        for i in range(NP):
            crossed[i, rng.integers(D)] = True
        u = np.where(crossed, v, pop)
        values = np.array([run.evaluate(x) for x in u])
        won = values < fit
        archive = np.vstack((archive, pop[won]))
        archive = archive[rng.permutation(len(archive))[:NP]]
        pop[won], fit[won] = u[won], values[won]
        if won.any():
            mu_cr = (1 - c) * mu_cr + c * CR[won].mean()
            mu_f = (1 - c) * mu_f + c * np.sum(F[won] ** 2) / np.sum(F[won])


@fastmh.method
def sma(run, pop_size=30, z=0.03):
    """Slime mould (Li et al. 2020)."""
    N, D, rng = pop_size, run.dim, run.rng
    X, T = run.sample(N), run.max_evals // N + 1
    for t in range(1, T + 1):
        S = np.apply_along_axis(run.evaluate, 1, X)
        order = S.argsort(kind="stable")
        best, spread = S[order[0]], S[order[0]] - S[order[-1]] - np.finfo(float).eps
        signs = np.r_[np.ones(N // 2), -np.ones(N - N // 2)]
        W = np.empty_like(X)
        W[order] = 1 + (signs * np.log10((best - S[order]) / spread + 1))[:, np.newaxis] * rng.random((N, D))
        a, b = np.arctanh(1 - t / (T + 1)), 1 - t / T
        for i in range(N):
            if rng.random() < z:
                X[i] = run.lower + rng.random() * (run.upper - run.lower)
                continue
            A, B, columns = rng.integers(N, size=D), rng.integers(N, size=D), np.arange(D)
            near = run.best_x + rng.uniform(-a, a, D) * (W[i] * X[A, columns] - X[B, columns])
            p = np.tanh(abs(S[i] - run.best_score))
            X[i] = np.where(rng.random(D) < p, near, rng.uniform(-b, b, D) * X[i])


@fastmh.method
def cmaes(run, sigma0=0.3):
    """CMA-ES, after the short program in Hansen's tutorial."""
    N = run.dim
    xmean, sigma = run.sample(1)[0], sigma0 * np.max(run.upper - run.lower)
    lam = 4 + int(np.floor(3 * np.log(N)))
    mu = lam // 2
    weights = np.log(mu + 0.5) - np.log(np.arange(1, mu + 1))
    weights = weights / sum(weights)
    mueff = weights.sum() ** 2 / (weights**2).sum()
    cc, cs = (4 + mueff / N) / (N + 4 + 2 * mueff / N), (mueff + 2) / (N + mueff + 5)
    c1 = 2 / ((N + 1.3) ** 2 + mueff)
    cmu = min(1 - c1, 2 * (mueff - 2 + 1 / mueff) / ((N + 2) ** 2 + mueff))
    damps = 1 + 2 * max(0, np.sqrt((mueff - 1) / (N + 1)) - 1) + cs
    pc, ps, B, D, C = np.zeros(N), np.zeros(N), np.eye(N), np.ones(N), np.eye(N)
    chiN = N**0.5 * (1 - 1 / (4 * N) + 1 / (21 * N**2))
    while not run.done and sigma * D.max() > 1e-12:
        arx = xmean[:, None] + sigma * B @ (D[:, None] * run.rng.standard_normal((N, lam)))
        index = np.argsort([run.evaluate(arx[:, k]) for k in range(lam)])
        xold, xmean = xmean, arx[:, index[:mu]] @ weights
        step = (xmean - xold) / sigma
        ps = (1 - cs) * ps + np.sqrt(cs * (2 - cs) * mueff) * (B @ np.diag(D**-1) @ B.T).dot(step)
        hsig = np.linalg.norm(ps) / np.sqrt(1 - (1 - cs) ** (2 * run.nfev / lam)) / chiN < 1.4 + 2 / (N + 1)
        pc = (1 - cc) * pc + hsig * np.sqrt(cc * (2 - cc) * mueff) * step
        steps = (arx[:, index[:mu]] - np.tile(xold, (mu, 1)).T) / sigma
        C = (1 - c1 - cmu) * C + c1 * (np.outer(pc, pc) + (1 - hsig) * cc * (2 - cc) * C)
        C += cmu * steps @ np.diag(weights) @ steps.T
        sigma *= np.exp(cs / damps * (np.linalg.norm(ps) / chiN - 1))
        C = np.triu(C) + np.triu(C, 1).T
        D, B = np.linalg.eigh(C)
        D = np.sqrt(np.maximum(D, 1e-30))
