"""Background sources whose strikes follow the mapped faults of their zone (Koyama et al.)."""
