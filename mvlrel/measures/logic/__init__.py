"""The structure function itself: derivatives, dynamic reliability indices, cuts and coherence."""
