"""The parts of `study: sensitivity`: its file, the models that it tests, and each part of its answer."""
