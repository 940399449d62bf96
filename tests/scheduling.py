"""How `make test` deals the files to its processes."""

from xdist.scheduler import LoadFileScheduling

# A process takes one of these groups whole, and so starts the group's servers only once. The longest come first, so
# that the run ends on short files. Any other file is a group by itself.
GROUPS = (
    # `locked`
    (
        "web/test_browser",
        "web/test_how_tos",
        "web/test_proxy",
        "web/test_slow_server",
        "system/test_sharing",
        "cli/test_keys",
    ),
    # `served`
    ("docs/test_manual", "cli/test_remote", "cli/test_rerun", "cli/test_theory", "client/"),
    # `client` and `worker`
    ("api/",),
    ("release/",),
    ("system/test_faults",),
    ("system/test_full_disk",),
    ("system/test_shared_machine",),
    ("system/test_serve",),
    ("core/studies/test_defaults",),
    ("core/engines/test_exact",),
    ("core/engines/test_twins",),
    ("core/studies/thresholds/test_scaling.py",),
    ("core/studies/thresholds/test_exponents",),
    ("core/studies/thresholds/test_peak",),
    ("worker/test_leases",),
    ("worker/test_failures",),
    ("worker/test_versions",),
    ("worker/test_resources",),
    ("system/test_programs",),
    ("core/engines/test_cache",),
    ("cli/test_admin",),
)


def rank(node_id):
    name = node_id.removeprefix("tests/")
    return next((index for index, group in enumerate(GROUPS) if name.startswith(group)), len(GROUPS))


class GroupScheduling(LoadFileScheduling):
    def _split_scope(self, nodeid):
        return GROUPS[index][0] if (index := rank(nodeid)) < len(GROUPS) else super()._split_scope(nodeid)
