"""An adapter for each of three packages: `describe` makes an `ExternalModel` of its result.

They use only this package's public names, as another author's would. Each is the one place that
reads its package's private attributes.
"""
