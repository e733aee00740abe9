"""The paper's experiments, as `mpbandit reproduce` runs them: games, panels, claims and bounds."""
