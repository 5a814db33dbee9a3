"""Tune a support vector classifier on the breast cancer data that comes with scikit-learn."""

from scipy.stats import loguniform
from sklearn.datasets import load_breast_cancer
from sklearn.model_selection import train_test_split
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from abc_tell import Int
from abc_tell.integrations.sklearn import ABCSearchCV

X, y = load_breast_cancer(return_X_y=True)
X_train, X_test, y_train, y_test = train_test_split(X, y, stratify=y, random_state=0)

search = ABCSearchCV(
    make_pipeline(StandardScaler(), SVC(gamma=0.001)),
    {
        "svc__C": loguniform(1e-2, 1e3),
        "svc__gamma": loguniform(1e-4, 1),
        "svc__kernel": ["rbf", "poly"],
        "svc__degree": Int(2, 4, when={"svc__kernel": ["poly"]}),
    },
    n_iter=30,
    starting_points="current",
    cv=3,
    random_state=0,
).fit(X_train, y_train)

print(f"cross-validated accuracy at the start: {search.cv_results_['mean_test_score'][0]:.3f}")
print(f"cross-validated accuracy of the best:  {search.best_score_:.3f}")
print(f"accuracy on held-out data:             {search.score(X_test, y_test):.3f}")
print(search.best_params_)
