method: tests.experiments.toy_method
reach: 0.5
fault: none
