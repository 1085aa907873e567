"""The Pointproc window. It holds no statistics and exports nothing."""
