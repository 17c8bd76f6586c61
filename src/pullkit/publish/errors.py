"""The failure of a run, as opposed to a mistake in the command that asked for it."""


class BuildError(RuntimeError):
    """A chapter, a claim, a sweep or the site failed. The message says which and why."""
