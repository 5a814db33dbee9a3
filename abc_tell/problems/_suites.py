"""The functions of three papers, under the labels and with the ranges that each one uses."""

import math

SUITES: dict[str, dict[str, tuple[str, tuple[float, float]]]] = {
    # Gao and Liu, "A modified artificial bee colony algorithm", table 2.
    "mabc": {
        "f1": ("sphere", (-100.0, 100.0)),
        "f2": ("elliptic", (-100.0, 100.0)),
        "f3": ("sum_squares", (-10.0, 10.0)),
        "f4": ("sum_powers", (-10.0, 10.0)),
        "f5": ("schwefel_2_22", (-10.0, 10.0)),
        "f6": ("schwefel_2_21", (-100.0, 100.0)),
        "f7": ("step", (-100.0, 100.0)),
        "f8": ("quartic", (-1.28, 1.28)),
        "f9": ("noisy_quartic", (-1.28, 1.28)),
        "f10": ("rosenbrock", (-10.0, 10.0)),
        "f11": ("rastrigin", (-5.12, 5.12)),
        "f12": ("noncontinuous_rastrigin", (-5.12, 5.12)),
        "f13": ("griewank", (-600.0, 600.0)),
        "f14": ("schwefel_2_26", (-500.0, 500.0)),
        "f15": ("ackley", (-32.0, 32.0)),
        "f16": ("penalized_1", (-50.0, 50.0)),
        "f17": ("penalized_2", (-50.0, 50.0)),
        "f18": ("alpine", (-10.0, 10.0)),
        "f19": ("levy", (-10.0, 10.0)),
        "f20": ("weierstrass", (-0.5, 0.5)),
        "f21": ("schaffer", (-100.0, 100.0)),
        "f22": ("styblinski_tang", (-5.0, 5.0)),
        "f23": ("michalewicz", (0.0, math.pi)),
        "f24": ("shifted_sphere", (-100.0, 100.0)),
        "f25": ("shifted_rastrigin", (-5.12, 5.12)),
        "f26": ("shifted_griewank", (-600.0, 600.0)),
        "f27": ("shifted_ackley", (-32.0, 32.0)),
        "f28": ("shifted_alpine", (-10.0, 10.0)),
    },
    # Yurtkuran and Emel, "An Enhanced Artificial Bee Colony Algorithm with Solution Acceptance
    # Rule and Probabilistic Multisearch", table 1.
    "abc-sa": {
        "F1": ("rosenbrock", (-2.048, 2.048)),
        "F2": ("ackley", (-32.768, 32.768)),
        "F3": ("rastrigin", (-5.12, 5.12)),
        "F4": ("griewank", (-600.0, 600.0)),
        "F5": ("weierstrass", (-0.5, 0.5)),
        "F6": ("schwefel_2_26", (-500.0, 500.0)),
        "F7": ("shifted_sphere", (-100.0, 100.0)),
        "F8": ("shifted_schwefel_1_2", (-100.0, 100.0)),
        "F9": ("shifted_rosenbrock", (-100.0, 100.0)),
        "F10": ("shifted_rastrigin", (-5.0, 5.0)),
        "F11": ("step", (-100.0, 100.0)),
        "F12": ("penalized_2", (-50.0, 50.0)),
        "F13": ("alpine", (-10.0, 10.0)),
    },
    # Du and Chen, "Enhanced Artificial Bee Colony with Novel Search Strategy and Dynamic
    # Parameter": the classic thirteen, with their usual ranges.
    "eabc-bb": {
        "F01": ("sphere", (-100.0, 100.0)),
        "F02": ("schwefel_2_22", (-10.0, 10.0)),
        "F03": ("schwefel_1_2", (-100.0, 100.0)),
        "F04": ("schwefel_2_21", (-100.0, 100.0)),
        "F05": ("rosenbrock", (-30.0, 30.0)),
        "F06": ("step", (-100.0, 100.0)),
        "F07": ("noisy_quartic", (-1.28, 1.28)),
        "F08": ("schwefel_2_26", (-500.0, 500.0)),
        "F09": ("rastrigin", (-5.12, 5.12)),
        "F10": ("ackley", (-32.0, 32.0)),
        "F11": ("griewank", (-600.0, 600.0)),
        "F12": ("penalized_1", (-50.0, 50.0)),
        "F13": ("penalized_2", (-50.0, 50.0)),
    },
}
"""For each paper, a mapping from its label to ``(name, (low, high))``."""
