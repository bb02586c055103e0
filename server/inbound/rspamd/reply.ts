import { z } from "zod";
import type { Evidence } from "../../sender-checks/junk-weights.ts";

/** The result of an rspamd scan, in Postern's terms. */
export interface Scan {
  evidence: Evidence[];
  /** The name of the virus, if one was found, in printable ASCII. */
  virus: string | undefined;
  /** Only a virus is refused, and only if rspamd asks for that. */
  isRefused: boolean;
}

/** As the antivirus module names its findings: CLAM_VIRUS, but not CLAM_VIRUS_FAIL or CLAM_VIRUS_ENCRYPTED. */
const VIRUS_SYMBOL = /(?:^|_)VIRUS(?:_FOUND)?$/;
/** rspamd's default, for a version that does not send its thresholds. */
const ADD_HEADER_SCORE = 6;
const LONGEST_VIRUS_NAME = 100;

const SIGNS = new Map<string, Evidence["sign"]>([
  ["greylist", "rspamd-doubt"],
  ["soft reject", "rspamd-doubt"],
  ["add header", "rspamd-spam"],
  ["rewrite subject", "rspamd-spam"],
  ["quarantine", "rspamd-reject"],
  ["discard", "rspamd-reject"],
  ["reject", "rspamd-reject"],
]);

const REPLY = z.object({
  action: z.string(),
  score: z.number().nullish(),
  thresholds: z.record(z.string(), z.number().nullable()).optional(),
  symbols: z.record(z.string(), z.object({ options: z.array(z.string()).optional() })).optional(),
});

/** Reads the JSON of /checkv2. Throws if it is something else. */
export function readScan(json: string): Scan {
  const parsed = REPLY.safeParse(JSON.parse(json));
  if (!parsed.success) throw new Error("The answer is no result of a scan");
  const { action, score, thresholds, symbols = {} } = parsed.data;
  // rspamd's greylisting answers "soft reject" in place of "add header", and counts on seeing the message again.
  const hidesSpam = action === "soft reject" && (score ?? 0) >= (thresholds?.["add header"] ?? ADD_HEADER_SCORE);
  const sign = hidesSpam ? "rspamd-spam" : SIGNS.get(action);
  const [symbol, finding] = Object.entries(symbols).find(([name]) => VIRUS_SYMBOL.test(name)) ?? [];
  const virus = (finding?.options?.[0] || symbol)?.replace(/[^ -~]/g, "?").slice(0, LONGEST_VIRUS_NAME);
  return { evidence: sign ? [{ sign }] : [], virus, isRefused: virus !== undefined && action === "reject" };
}
