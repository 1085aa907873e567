"""Jobs whose results follow values of the state, and what runs them."""
