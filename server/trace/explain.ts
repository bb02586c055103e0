import { integerArray } from "../../db/driver/arrays.ts";
import { type Queryable, statement } from "../../db/statement.ts";
import type { TraceQuery } from "./api.ts";
import { UNLISTED_KEY } from "./keys.ts";

const REACH = statement<{ oldest: Date | null; hasGaps: boolean }>(`
  SELECT (SELECT min(at) FROM trace_events) AS oldest,
    EXISTS (SELECT FROM trace_events WHERE keys && $1::bigint[] AND (at >= $2 AND at < $3) IS TRUE) AS "hasGaps"`);

/** Returns sentences that explain an empty search result and suggest what to try next. */
export async function explainNothing(database: Queryable, query: TraceQuery, days: number): Promise<string[]> {
  if (days === 0) return ["The message trace is switched off. Set POSTERN_TRACE_DAYS to a number of days to use it."];
  const { text = "", outcomes = [], since = "-infinity", until = "infinity" } = query;
  const [reach] = await database.query(REACH, [integerArray([UNLISTED_KEY]), since, until]);
  const kept = `It is kept for ${days} ${days === 1 ? "day" : "days"}.`;
  if (!reach?.oldest) return [`Nothing was found, because the trace has recorded no mail yet. ${kept}`];

  const oldest = `${reach.oldest.toISOString().slice(0, 16).replace("T", " ")} UTC`;
  const lines = [`Nothing was found. The trace reaches back to ${oldest}. ${kept}`];
  if (outcomes.length > 0 || query.since || query.until) {
    lines.push("The search was limited by time or by outcome. Try it again without those limits.");
  } else if (text.trim() !== "") {
    lines.push(
      "Check the spelling: only a whole address, domain, Message-ID, IP address or id is found, and never a name or a subject. A message that was refused early has no Message-ID or recipient here, so also try the sender's domain or IP address.",
      "Otherwise it has not reached this server in that time: it is still with the sender's server, or went elsewhere. Ask the sender for their bounce, and check this domain's MX record with postern doctor.",
    );
  }
  if (reach.hasGaps) {
    lines.push("At times there were too many refusals to record them all, so it may have been refused unrecorded.");
  }
  return lines;
}
