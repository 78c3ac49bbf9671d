"""The arms that the environment can mount. All have the same hand."""
