"""Running somebody's solver in a worker process, under limits on time and memory."""
