"""An approval lasts until the data or the answer changes."""

import hashlib
from typing import TYPE_CHECKING, Any

from integrity.analyses.cutting import undated

if TYPE_CHECKING:
    from integrity.analyses.models import Analysis

TIME, VERSION = "time", "version"


def follow(earlier: "Analysis", later: "Analysis", is_same_code: bool, result: bytes) -> str:
    """Pass on the approval of `earlier`. If the data is the same but the answer is not, return why it lapsed."""
    approval: Any = getattr(earlier, "approval", None)
    before, now = earlier.text_of("input") or b"", later.text_of("input") or b""
    if undated(before) != undated(now):
        return ""
    if approval is None:
        return earlier.approval_lapsed
    if approval.result_sha256 != hashlib.sha256(earlier.text_of("result") or b"").hexdigest():
        return ""
    if _findings(earlier) != _findings(later):
        return TIME if is_same_code else VERSION
    # The figures move with the date. Under other code, nothing tells that from a change of method.
    if not is_same_code and earlier.summary["figures"] != later.summary["figures"]:
        return VERSION
    approval.pk, approval.analysis = None, later
    approval.carried_from_id = approval.carried_from_id or earlier.pk
    approval.result_sha256 = hashlib.sha256(result).hexdigest()
    approval.save()
    return ""


def _findings(analysis: "Analysis") -> tuple[Any, ...]:
    stated = (analysis.summary[name] for name in ("headline", "reason", "below_limit", "awaiting_decision"))
    return analysis.due_on, *stated, {warning["code"] for warning in analysis.result.get("warnings", ())}
