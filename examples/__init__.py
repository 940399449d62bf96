"""The examples of the manual. The package holds the specs among them that are also presets."""
