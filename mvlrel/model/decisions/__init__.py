"""What a decision starts from: the upgrades on offer, and structures known only in part."""
