method: baselines.lstm
steps: 2
width: 4
