"""The examples of the manual. They are installed with the package, since some are also presets."""
