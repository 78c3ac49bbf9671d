# The time-driven method. Its keys and their defaults are those of tapas.Config.
defaults:
  - /tapas_schema@_here_
  - _self_

method: tapas
