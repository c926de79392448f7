"""What to fly: a sweep's keys, its cases, and each kind of study."""
