import importlib.util
import os

if os.environ.get("CI") != "true" and not importlib.util.find_spec("gnuradio"):
    collect_ignore_glob = ["test_*.py"]
