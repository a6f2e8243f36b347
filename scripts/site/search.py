"""A MkDocs hook that makes the search work from file://, with no script from another host.

A page that was opened as a file may neither fetch the index nor start a worker from a file. So the
index becomes a script, which the theme looks for, and the worker starts from a copy of its text.
The theme's own `offline` plugin would load a script from the network for this.
"""

import json
from pathlib import Path

from mkdocs.plugins import event_priority

SCRIPT = "search/offline.js"
WORKER = """if (location.protocol === "file:") {
  const source = URL.createObjectURL(new Blob([SOURCE], { type: "text/javascript" }));
  window.Worker = class extends Worker { constructor() { super(source); } };
}
"""


def on_config(config):
    config.extra["polyfills"] = [SCRIPT]  # the theme loads these before its own script


@event_priority(-100)  # after the search plugin has written its index
def on_post_build(config):
    site = Path(config.site_dir)
    index = (site / "search/search_index.json").read_text(encoding="utf-8")
    (site / "search/search_index.js").write_text(f"var __index = {index}", encoding="utf-8")
    (worker,) = site.glob("assets/javascripts/workers/search.*.js")
    source = json.dumps(worker.read_text(encoding="utf-8"))
    (site / SCRIPT).write_text(WORKER.replace("SOURCE", source), encoding="utf-8")
