import { Flag } from "../../store/types.ts";
import type { FlagsAndKeywords } from "../import/found.ts";

/** Apple Mail's file for one message: its length on a line, the message, and a property list. */
export const EMLX_START = /^(\d{1,10}) *\r?\n/;

const BITS: [bit: number, flag: number][] = [
  [0, Flag.seen],
  [1, Flag.deleted],
  [2, Flag.answered],
  [4, Flag.flagged],
  [6, Flag.draft],
];
const FORWARDED = 8;

export function readEmlxProperties(list: string): FlagsAndKeywords & { receivedAt: number | undefined } {
  const number = (key: string): number =>
    Number(new RegExp(`<key>${key}</key>\\s*<(?:integer|real)>([\\d.]{1,20})<`).exec(list)?.[1]) || 0;
  const bits = number("flags") % 2 ** 16;
  const seconds = Math.floor(number("date-received"));
  return {
    flags: BITS.reduce((flags, [bit, flag]) => ((bits >> bit) & 1 ? flags | flag : flags), 0),
    keywords: (bits >> FORWARDED) & 1 ? ["$Forwarded"] : [],
    receivedAt: seconds > 0 && seconds < 1e11 ? seconds * 1000 : undefined,
  };
}
