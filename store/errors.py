"""Why the store turns a request down. Each message ends with the fix."""


class NotFoundError(Exception):
    """No record has that id."""


class ForbiddenError(Exception):
    """The record belongs to someone else."""


class ConflictError(Exception):
    """The record is not in a state that allows this."""


class QuotaError(Exception):
    """The user has too much work open."""


class SetupError(Exception):
    """The server is set up wrongly, and only its admin can mend that."""


class DiskFullError(Exception):
    """The database has no room for more. This passes when someone frees space."""


class LeaseLostError(Exception):
    """The task was cancelled, or given to another process, so this one's work on it no longer counts."""
