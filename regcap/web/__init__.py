"""regcap in a browser on the user's own machine: a thin layer over the public API, with no arithmetic of its own."""
