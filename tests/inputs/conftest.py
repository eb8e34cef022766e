"""A case loads the plug-in by its path. To import it here would add its kind to every other case."""

collect_ignore = ["holder.py"]
