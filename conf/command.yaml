# @package _global_
# What every verb shares. Hydra writes nothing itself: the run folder has its own rules.
defaults:
  - override /hydra/job_logging: none
  - _self_

hydra:
  output_subdir: null
  hydra_logging:  # Only Hydra may chat, about a sweep's progress. Other libraries may warn.
    root: {level: WARNING}
    loggers:
      hydra: {level: INFO}
      hydra_plugins: {level: INFO}
  job:
    chdir: false
  run:
    dir: .
  help:
    template: |
      ${hydra.help.header}

      == Groups (group=option) ==
      $APP_CONFIG_GROUPS
      == Keys (key=value) ==
      ${tapas_keys:}

      Flags: -m to sweep, --cfg job to print the config, --config-dir DIR for your own
      YAML files, --hydra-help for the rest.
