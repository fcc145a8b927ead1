"""What keeps a page alive: its state, the work behind it, and the pool that all pages share."""
