"""The manual's figures, each computed by flatbarrier. `make figures` writes them to docs/figures/."""
