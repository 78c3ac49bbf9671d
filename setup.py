"""The package is described in pyproject.toml. This only makes editable installs complete."""

from setuptools import Distribution, setup


class _Distribution(Distribution):
    def has_data(self) -> bool:
        """Setuptools asks by this name whether an editable install has `data-files`."""
        return self.has_data_files()


setup(distclass=_Distribution)
