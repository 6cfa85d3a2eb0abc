"""A rolling bearing: shock pulses, the part that is damaged, its clearance and its remaining life."""
