import { Flag } from "../../store/types.ts";
import type { FlagsAndKeywords } from "../import/found.ts";
import { lettersOfFlags, STATUS_LETTERS, stateOfStatus } from "./head.ts";

/** The header lines that Postern's mbox export puts before each message, so that an import restores it exactly. */
export interface ExportStamp extends FlagsAndKeywords {
  receivedAt: number;
  size: number;
  /** True if the message has a bare LF, and so was exported unchanged. Otherwise its CRLFs were written as LFs. */
  exact: boolean;
}

export const STAMP_START = "X-Postern-Export: ";
/** Room for a thousand of the longest keywords. */
export const MAX_STAMP_SIZE = 260 * 1000;
/** Parameters after the size are optional, and those that a later release adds are ignored. */
const STAMP =
  /^X-Postern-Export: received=(-?\d{1,15}); size=(\d{1,10})(;[ -~]*)?\r?\nStatus: (R?)O\r?\nX-Status: ?([AFTD]*)\r?\nX-Keywords: ?([ -~]*)\r?\n/;

export function writeStamp({ receivedAt, size, exact, flags, keywords }: ExportStamp): string {
  return [
    `${STAMP_START}received=${receivedAt}; size=${size}${exact ? "; exact" : ""}`,
    `Status: ${flags & Flag.seen ? "R" : ""}O`,
    `X-Status: ${lettersOfFlags(flags, STATUS_LETTERS)}`,
    `X-Keywords: ${keywords.join(" ")}\n`,
  ].join("\n");
}

export function readStamp(text: string): { stamp: ExportStamp; length: number } | null {
  const [whole, received, size, parameters = "", status = "", extra = "", keywords = ""] = STAMP.exec(text) ?? [];
  if (whole === undefined) return null;
  const state = stateOfStatus(status, extra, keywords.split(" ").filter(Boolean));
  return {
    stamp: { ...state, receivedAt: Number(received), size: Number(size), exact: /; exact(?:;|$)/.test(parameters) },
    length: whole.length,
  };
}
