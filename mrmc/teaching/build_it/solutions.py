"""The book's methods in plain NumPy. Each function is the solution to one step, in order.

A step's starter is its function without the body, so the docstring must say all that is asked.
"""

# Students read this code and download it, so like a chapter's cells it has no annotations.
# mypy: ignore-errors
# ruff: noqa: ANN001, ANN201

import numpy as np

from mrmc.teaching.build_it.given import chi2_tail, f_tail, normal_cdf, t_quantile


def pair_scores(ratings, truth):
    """Score every pair of a non-diseased and a diseased case.

    ratings[k]: one reader's rating of each of K cases.
    truth[k]: True if case k is diseased.
    Return psi[a, b], of shape (n0, n1): 1 if diseased case b is
    rated above non-diseased case a, 0.5 for a tie, and otherwise 0.
    """
    x = ratings[~truth][:, None]  # a column
    y = ratings[truth][None, :]  # a row
    return (y > x) + 0.5 * (y == x)


def auc(ratings, truth):
    """Estimate one reader's AUC.

    ratings[k], truth[k]: as in pair_scores.
    Return one number.
    """
    return pair_scores(ratings, truth).mean()


def placements(ratings, truth):
    """Give each case the mean score of the pairs that it is in.

    ratings[k], truth[k]: as in pair_scores.
    Return V[k], of shape (K,), with the cases in their own order.
    """
    psi = pair_scores(ratings, truth)
    V = np.empty(len(truth))
    V[~truth] = psi.mean(axis=1)
    V[truth] = psi.mean(axis=0)
    return V


def leave_one_out(ratings, truth):
    """Find one reader's AUC without each case in turn.

    ratings[k], truth[k]: as in pair_scores.
    Return an array of shape (K,), whose entry k leaves out case k.
    """
    K = len(truth)
    without = np.empty(K)
    for k in range(K):
        keep = np.arange(K) != k
        without[k] = auc(ratings[keep], truth[keep])
    return without


def jackknife_covariance(rows, truth):
    """Estimate the covariance of several AUCs by the jackknife.

    rows[m, k]: M >= 2 rows of ratings of the same K cases.
    Return sigma, of shape (M, M).
    """
    K = len(truth)
    without = np.array([leave_one_out(row, truth) for row in rows])
    deviations = without - without.mean(axis=1, keepdims=True)
    return (K - 1) / K * deviations @ deviations.T


def delong_covariance(rows, truth):
    """Estimate the covariance of several AUCs by DeLong's method.

    rows[m, k]: M >= 2 rows of ratings of the same K cases.
    Return sigma, of shape (M, M).
    """
    n0, n1 = np.sum(~truth), np.sum(truth)
    V = np.array([placements(row, truth) for row in rows])
    S0, S1 = np.cov(V[:, ~truth]), np.cov(V[:, truth])
    return S0 / n0 + S1 / n1


def one_reader_test(rows, truth):
    """Test that one reader's AUC is the same in every modality.

    rows[i, k]: the reader's ratings in I >= 2 modalities.
    Use the jackknife's covariance.
    Return chi2, p.
    """
    I = len(rows)
    theta = np.array([auc(row, truth) for row in rows])
    ms_t = np.sum((theta - theta.mean()) ** 2) / (I - 1)

    sigma = jackknife_covariance(rows, truth)
    diagonal = np.eye(I, dtype=bool)
    var, cov1 = sigma[diagonal].mean(), sigma[~diagonal].mean()

    chi2 = (I - 1) * ms_t / (var - cov1)
    return chi2, chi2_tail(chi2, I - 1)


def mean_squares(theta):
    """Split the variation in a table of I modalities by J readers.

    theta[i, j]: one number, such as an AUC, for each.
    Return MS(T), MS(TR).
    """
    I, J = theta.shape
    grand = theta.mean()
    modality = theta.mean(axis=1, keepdims=True) - grand
    reader = theta.mean(axis=0, keepdims=True) - grand
    interaction = theta - grand - modality - reader

    ms_t = J * np.sum(modality**2) / (I - 1)
    ms_tr = np.sum(interaction**2) / ((I - 1) * (J - 1))
    return ms_t, ms_tr


def average_covariances(sigma, I, J):
    """Average the entries of sigma by what their two AUCs share.

    sigma: of shape (I * J, I * J). Its rows and columns list the J
    readers in the first modality, then in the second, and so on.
    Return Var, Cov1, Cov2, Cov3.
    """
    modality, reader = np.divmod(np.arange(I * J), J)
    same_modality = modality[:, None] == modality
    same_reader = reader[:, None] == reader

    var = sigma[same_modality & same_reader].mean()
    cov1 = sigma[~same_modality & same_reader].mean()
    cov2 = sigma[same_modality & ~same_reader].mean()
    cov3 = sigma[~same_modality & ~same_reader].mean()
    return var, cov1, cov2, cov3


def error_term(theta, sigma):
    """Find OR's denominator, and Hillis's degrees of freedom.

    theta[i, j]: the AUCs, as in mean_squares.
    sigma: their covariance, as in average_covariances.
    Return D, d.
    """
    I, J = theta.shape
    _, ms_tr = mean_squares(theta)
    _, _, cov2, cov3 = average_covariances(sigma, I, J)

    D = ms_tr + J * max(cov2 - cov3, 0)
    d = (I - 1) * (J - 1) * (D / ms_tr) ** 2
    return D, d


def obuchowski_rockette(ratings, truth):
    """Compare the modalities, for random readers and random cases.

    ratings[i, j, k]: I modalities, J readers and K cases.
    Use the jackknife's covariance.
    Return F, p, and the half-width of a difference's 95% interval.
    """
    I, J, K = ratings.shape
    rows = ratings.reshape(I * J, K)
    theta = np.array([auc(row, truth) for row in rows]).reshape(I, J)
    sigma = jackknife_covariance(rows, truth)

    ms_t, _ = mean_squares(theta)
    D, d = error_term(theta, sigma)
    F = ms_t / D
    se = np.sqrt(2 * D / J)
    return F, f_tail(F, I - 1, d), t_quantile(0.975, d) * se


def pseudovalues(ratings, truth):
    """Find the pseudovalue of every reading in a study.

    ratings[i, j, k]: I modalities, J readers and K cases.
    Return Y[i, j, k], of the same shape.
    """
    I, J, K = ratings.shape
    Y = np.empty((I, J, K))
    for i, j in np.ndindex(I, J):
        theta = auc(ratings[i, j], truth)
        without = leave_one_out(ratings[i, j], truth)
        Y[i, j] = K * theta - (K - 1) * without
    return Y


def dbm(ratings, truth):
    """Compare the modalities by an ANOVA of the pseudovalues.

    ratings[i, j, k]: I modalities, J readers and K cases.
    Return F.
    """
    I, J, K = ratings.shape
    Y = pseudovalues(ratings, truth)
    ms_t, ms_tr = K * np.array(mean_squares(Y.mean(axis=2)))
    ms_tc = J * mean_squares(Y.mean(axis=1))[1]

    residual = Y
    for axis in range(3):  # centring each way leaves the TRC term
        residual = residual - residual.mean(axis, keepdims=True)
    ms_trc = np.sum(residual**2) / ((I - 1) * (J - 1) * (K - 1))

    return ms_t / (ms_tr + max(ms_tc - ms_trc, 0))


def fit_pairs(psi, u):
    """Fit a logistic regression to the pairs' scores.

    psi[m, a, b]: the scores, in a grid m for each reader in each
    modality. u[m, a, b, :]: the P covariates of each pair.
    Return beta, of shape (P,), right to at least seven digits.
    """
    psi, u = psi.ravel(), u.reshape(psi.size, -1)  # a row per pair
    beta = np.zeros(u.shape[1])
    for _ in range(25):
        theta = 1 / (1 + np.exp(-u @ beta))
        total = u.T @ (psi - theta)
        H = (u.T * theta * (1 - theta)) @ u
        beta = beta + np.linalg.solve(H, total)
    return beta


def filling(e):
    """Add up the products of all pairs that share a case.

    e[m, a, b, :]: each pair's residual times its P covariates.
    Return B, of shape (P, P), under assumption I.
    """
    by_pair = e.sum(axis=0)  # all the grids have the same cases
    by_a = by_pair.sum(axis=1)
    by_b = by_pair.sum(axis=0)
    by_ab = by_pair.reshape(-1, e.shape[-1])
    return by_a.T @ by_a + by_b.T @ by_b - by_ab.T @ by_ab


def marginal_model(psi, u):
    """Fit the marginal model, with the sandwich for its covariance.

    psi[m, a, b], u[m, a, b, :]: as in fit_pairs.
    Return beta, of shape (P,), and its covariance, of shape (P, P).
    """
    beta = fit_pairs(psi, u)
    theta = 1 / (1 + np.exp(-u @ beta))
    B = filling((psi - theta)[..., None] * u)

    rows = u.reshape(psi.size, -1)
    slope = (theta * (1 - theta)).ravel()
    bread = np.linalg.inv((rows.T * slope) @ rows)
    return beta, bread @ B @ bread


def combine_readers(ratings, truth):
    """Combine the readers' gains with the weights of least variance.

    ratings[i, j, k]: the new modality, then the standard.
    Use DeLong's covariance.
    Return the weights, of shape (J,), the gain, and its SE.
    """
    _, J, K = ratings.shape
    rows = ratings.reshape(2 * J, K)
    theta = np.array([auc(row, truth) for row in rows])
    sigma = delong_covariance(rows, truth)

    L = np.hstack([np.eye(J), -np.eye(J)])  # new minus standard
    gains, sigma_gains = L @ theta, L @ sigma @ L.T

    w = np.linalg.solve(sigma_gains, np.ones(J))
    w = w / w.sum()
    return w, w @ gains, np.sqrt(w @ sigma_gains @ w)


def three_correlations(first, second):
    """Correlate two tables of scores, by the cases that pairs share.

    first[a, b], second[a, b]: two results of pair_scores.
    Return rho1, rho2, rho3, for pairs that share only their diseased
    case b, only their non-diseased case a, and both.
    """
    n0, n1 = first.shape
    u = (first - first.mean()) / first.std()
    v = (second - second.mean()) / second.std()

    both = np.sum(u * v)
    only_b = u.sum(axis=0) @ v.sum(axis=0) - both
    only_a = u.sum(axis=1) @ v.sum(axis=1) - both

    pairs = n0 * n1
    rho1 = only_b / (pairs * (n0 - 1))
    rho2 = only_a / (pairs * (n1 - 1))
    return rho1, rho2, both / pairs


def kim_correlations(ratings, truth):
    """Estimate Kim's table of correlations from a pilot study.

    ratings[i, j, k]: 2 modalities, J readers and K cases.
    Return rho, of shape (3, 4). Its rows are rho1, rho2 and rho3.
    Its columns are the kinds Var, Cov2, Cov1 and Cov3, in that order.
    """
    I, J, K = ratings.shape
    tables = [pair_scores(row, truth) for row in ratings.reshape(-1, K)]
    every = np.empty((3, I * J, I * J))
    for m, n in np.ndindex(I * J, I * J):
        every[:, m, n] = three_correlations(tables[m], tables[n])

    rho = np.array([average_covariances(matrix, I, J) for matrix in every])
    return rho[:, [0, 2, 1, 3]]  # Kim puts Cov2 before Cov1


def kim_power(rho, mean_auc, gain, J, n0, n1):
    """Find the power of a two-sided 5% test, for fixed readers.

    rho: a table from kim_correlations.
    mean_auc, gain: the mean of the two AUCs, and their difference.
    J, n0, n1: the planned readers, non-diseased and diseased cases.
    Return one number.
    """
    scale = mean_auc * (1 - mean_auc) / (n0 * n1)
    counts = np.array([n0 - 1, n1 - 1, 1])
    var, cov2, cov1, cov3 = scale * counts @ rho

    se = np.sqrt(2 / J * (var - cov1 + (J - 1) * (cov2 - cov3)))
    return normal_cdf(gain / se - 1.96) + normal_cdf(-gain / se - 1.96)


def spread_pivots(sample, draws, rng):
    """Draw Zhao and Li's pivots for one class's covariance matrix.

    sample[i, k]: the ratings of the class's n cases in 2 modalities.
    draws: how many to draw. rng: a NumPy random generator.
    Return sigma11, sigma12, sigma22, each of shape (draws,).
    """
    n = sample.shape[1]
    deviations = sample - sample.mean(axis=1, keepdims=True)
    (SS11, SS12), (_, SS22) = deviations @ deviations.T

    Q2 = rng.chisquare(n - 1, draws)
    Q1 = rng.chisquare(n - 2, draws)
    Z = rng.normal(size=draws)

    sigma22 = SS22 / Q2
    about_line = (SS11 - SS12**2 / SS22) / Q1
    slope = SS12 / SS22 - Z * np.sqrt(about_line / SS22)
    return about_line + slope**2 * sigma22, slope * sigma22, sigma22


def gpq(rows, truth, draws, rng):
    """Draw the generalized pivot for a difference of two AUCs.

    rows[i, k]: one reader's ratings, new modality then standard.
    draws, rng: as in spread_pivots.
    Return the draws of new minus standard, of shape (draws,).
    """
    x, y = rows[:, ~truth], rows[:, truth]
    n0, n1 = x.shape[1], y.shape[1]
    x11, x12, x22 = spread_pivots(x, draws, rng)
    y11, y12, y22 = spread_pivots(y, draws, rng)

    c11, c22 = x11 / n0 + y11 / n1, x22 / n0 + y22 / n1
    rho = (x12 / n0 + y12 / n1) / np.sqrt(c11 * c22)
    Z1, Z2 = rng.normal(size=(2, draws))
    mixed = rho * Z1 + np.sqrt(1 - rho**2) * Z2

    observed = y.mean(axis=1) - x.mean(axis=1)
    delta1 = observed[0] - Z1 * np.sqrt(c11)
    delta2 = observed[1] - mixed * np.sqrt(c22)

    theta1 = normal_cdf(delta1 / np.sqrt(x11 + y11))
    theta2 = normal_cdf(delta2 / np.sqrt(x22 + y22))
    return theta1 - theta2
