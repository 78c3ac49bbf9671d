# Weights & Biases, in the run folder only, unless it is turned on here or by WANDB_MODE.
mode: ${oc.env:WANDB_MODE,offline}
