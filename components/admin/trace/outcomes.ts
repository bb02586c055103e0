import type { TraceOutcome } from "../../../server/trace/api.ts";
import type { Tone } from "../../settings/rows.tsx";

export const OUTCOME_LABELS: Record<TraceOutcome, { title: string; tone: Tone }> = {
  delivered: { title: "Delivered", tone: "good" },
  junked: { title: "In Junk", tone: "warning" },
  discarded: { title: "Discarded", tone: "warning" },
  forwarded: { title: "Forwarded", tone: "plain" },
  duplicate: { title: "Duplicate", tone: "plain" },
  refused: { title: "Refused", tone: "danger" },
  abandoned: { title: "Abandoned", tone: "warning" },
  deferred: { title: "Deferred", tone: "warning" },
  queued: { title: "Queued", tone: "plain" },
  scheduled: { title: "Scheduled", tone: "plain" },
  held: { title: "Held", tone: "warning" },
  released: { title: "Released", tone: "plain" },
  sent: { title: "Sent", tone: "good" },
  failed: { title: "Failed", tone: "danger" },
  expired: { title: "Expired", tone: "danger" },
  cancelled: { title: "Cancelled", tone: "plain" },
  dropped: { title: "Dropped", tone: "danger" },
  unlisted: { title: "Unlisted refusals", tone: "plain" },
};
