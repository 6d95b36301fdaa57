"""Long-time averages and their errors: what `analysis` prints, and what `precision` stops on."""
