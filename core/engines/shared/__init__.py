"""What the engines' kernels share: the loop over replicas, with their start, timetable, restarts and recording."""
