"""The engine that runs any process, in either kind of time. The process is data, so a new one compiles nothing.

A node draws when it will leave a compartment as it enters it, and waits in a heap. Transmissions are sent out from the
lists of the nodes that can send them, so the work follows the outbreak and not N. On contacts with weights, directions,
times or groups, and under seasons or the detection of cases, `next_reaction.py` draws them ahead instead.
"""
