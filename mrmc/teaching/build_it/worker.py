"""Answer the page's requests, in the worker. Both a request and its answer are JSON."""

import json
import sys
from dataclasses import asdict
from typing import Any

from mrmc.teaching.build_it import attempt


def answer(request: str) -> str:
    """Check a step, compare the student's module with `mrmc`, or write that module."""
    asked = json.loads(request)
    reply: dict[str, Any]
    if asked["task"] == "check":
        reply = asdict(attempt.check(asked["name"], asked["source"], asked["solved"]))
    elif asked["task"] == "compare":
        verdict, rows = attempt.compare(asked["solved"], asked["stored"])
        reply = asdict(verdict) | {"rows": rows}
    else:
        reply = {"filename": attempt.MODULE, "module": attempt.module(asked["solved"])}
    sys.stdout.flush()
    return json.dumps(reply)
