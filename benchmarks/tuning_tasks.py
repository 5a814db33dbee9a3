"""Tuning tasks on the data sets that ship with scikit-learn, small enough for two cores."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

from sklearn import config_context, datasets
from sklearn.decomposition import PCA
from sklearn.ensemble import ExtraTreesClassifier, GradientBoostingRegressor
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.kernel_approximation import Nystroem
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import RidgeClassifier, SGDClassifier
from sklearn.model_selection import KFold, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, Normalizer, StandardScaler
from sklearn.svm import SVC, SVR
from sklearn.tree import DecisionTreeRegressor

from abc_tell import Choice, Float, Int

SCALERS = {"standard": StandardScaler, "minmax": MinMaxScaler, "unit": Normalizer}
SCALER = {"scaler": Choice(list(SCALERS))}
SQUARED_ERROR = "neg_mean_squared_error"


@dataclass(frozen=True)
class Task:
    data: str
    scoring: str
    model: Callable[..., Any]
    space: dict[str, Any]

    def loss(self, params: dict[str, Any], seed: int) -> float:
        """Over three folds, which the seed shuffles. NaN if a fit fails."""
        params, (x, y) = dict(params), _data(self.data)
        scaler = SCALERS[params.pop("scaler", "standard")]()
        model, folds = self.model(**params), KFold(3, shuffle=True, random_state=seed)
        seeds = {name: 0 for name in model.get_params() if name.endswith("random_state")}
        pipeline = make_pipeline(scaler, model.set_params(**seeds))
        try:
            with config_context(skip_parameter_validation=True):
                scores = cross_val_score(pipeline, x, y, cv=folds, scoring=self.scoring)
        except ValueError:
            return float("nan")
        return -float(scores.mean())


@cache
def _data(name: str) -> tuple[Any, Any]:
    x, y = getattr(datasets, f"load_{name}")(return_X_y=True)
    return x[:600], y[:600]


def _log(low: float, high: float, **more: Any) -> Float:
    return Float(low, high, log=True, **more)


_KERNELS = {
    "C": _log(1e-2, 1e4),
    "gamma": _log(1e-5, 10),
    "kernel": Choice(["rbf", "poly", "sigmoid"]),
    "degree": Int(2, 5, when={"kernel": ["poly"]}),
    "coef0": Float(-1, 1, when={"kernel": ["poly", "sigmoid"]}),
}
_TREES = {
    "max_depth": Int(1, 12),
    "min_samples_leaf": Int(1, 60, log=True),
    "max_features": Float(0.1, 1),
}

TASKS = {
    "SVC, digits": Task("digits", "accuracy", lambda **p: SVC(max_iter=2000, **p), _KERNELS),
    "SVR, diabetes": Task(
        "diabetes",
        SQUARED_ERROR,
        lambda **p: SVR(max_iter=2000, **p),
        _KERNELS | {"epsilon": _log(0.1, 100)},
    ),
    "decision tree, diabetes": Task(
        "diabetes",
        SQUARED_ERROR,
        DecisionTreeRegressor,
        _TREES
        | {
            "criterion": Choice(["squared_error", "poisson"]),
            "splitter": Choice(["best", "random"]),
            "ccp_alpha": _log(1e-3, 1e3),
        },
    ),
    "PCA and neighbours, digits": Task(
        "digits",
        "accuracy",
        lambda n, whiten, **p: make_pipeline(
            PCA(n, whiten=whiten), KNeighborsClassifier(algorithm="brute", **p)
        ),
        SCALER
        | {
            "n": Int(2, 50, log=True),
            "whiten": Choice([False, True]),
            "n_neighbors": Int(1, 50, log=True),
            "weights": Choice(["uniform", "distance"]),
            "metric": Choice(["euclidean", "manhattan", "cosine"]),
        },
    ),
    "SGD, breast cancer": Task(
        "breast_cancer",
        "neg_brier_score",
        lambda **p: SGDClassifier(penalty="elasticnet", tol=None, **p),
        SCALER
        | {
            "loss": Choice(["log_loss", "modified_huber"]),
            "alpha": _log(1e-7, 1),
            "l1_ratio": Float(0, 1),
            "learning_rate": Choice(["constant", "invscaling", "optimal"]),
            "eta0": _log(1e-5, 10, when={"learning_rate": ["constant", "invscaling"]}),
            "max_iter": Int(2, 50, log=True),
        },
    ),
    "gradient boosting, diabetes": Task(
        "diabetes",
        SQUARED_ERROR,
        GradientBoostingRegressor,
        _TREES
        | {
            "n_estimators": Int(3, 30, log=True),
            "learning_rate": _log(1e-3, 1),
            "subsample": Float(0.2, 1),
            "init": Choice([None, "zero"]),
        },
    ),
    "perceptron, wine": Task(
        "wine",
        "neg_log_loss",
        lambda units, **p: MLPClassifier((units,), max_iter=25, **p),
        SCALER
        | {
            "units": Int(2, 64, log=True),
            "activation": Choice(["relu", "tanh", "logistic"]),
            "solver": Choice(["adam", "sgd"]),
            "alpha": _log(1e-6, 10),
            "learning_rate_init": _log(1e-4, 1),
        },
    ),
    "extra trees, breast cancer": Task(
        "breast_cancer",
        "neg_brier_score",
        lambda **p: ExtraTreesClassifier(8, **p),
        _TREES
        | {
            "criterion": Choice(["gini", "entropy"]),
            "bootstrap": Choice([False, True]),
            "min_impurity_decrease": _log(1e-6, 0.1),
        },
    ),
    "kernel ridge, diabetes": Task(
        "diabetes",
        SQUARED_ERROR,
        lambda k, **p: make_pipeline(SelectKBest(f_regression, k=k), KernelRidge(**p)),
        SCALER
        | {
            "k": Int(1, 10),
            "alpha": _log(1e-5, 100),
            "gamma": _log(1e-4, 10),
            "kernel": Choice(["rbf", "laplacian", "poly"]),
        },
    ),
    "Nyström and ridge, digits": Task(
        "digits",
        "accuracy",
        lambda alpha, **p: make_pipeline(Nystroem(**p), RidgeClassifier(alpha)),
        SCALER
        | {
            "n_components": Int(5, 100, log=True),
            "kernel": Choice(["rbf", "laplacian", "poly"]),
            "gamma": _log(1e-5, 10),
            "alpha": _log(1e-6, 100),
        },
    ),
}
