"""The papers' formulas, as pure functions of arrays with one column per draw."""
