"""Logic networks, and the systems that their unreliable gates make."""
