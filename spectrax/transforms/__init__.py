"""Transforms: a public function and a planner each. Import them from `spectrax`."""
