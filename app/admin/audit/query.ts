import { z } from "zod";
import type { AuditFilter } from "../../../server/accounts/audit/api.ts";
import { DAY } from "../../../server/async/time.ts";
import { startOfDay } from "../../../server/mail/search/time-zone.ts";

const text = z.string().trim().catch("");
const day = z.iso.date().regex(/^[12]/).catch("");

/** The parameters of the page and of its export. One that makes no sense is ignored. */
export const auditQuery = z.object({
  q: text,
  actor: text,
  action: text,
  from: day,
  to: day,
  before: z
    .string()
    .regex(/^\d{1,15}$/)
    .catch(""),
});

export type AuditQuery = z.output<typeof auditQuery>;

/** Converts the page's parameters to a filter. Dates are in the reader's time zone, and the last day is included. */
export function filterOf({ q, actor, action, from, to, before }: AuditQuery, timeZone: string): AuditFilter {
  const start = (date: string, daysLater: number): Date | undefined =>
    date === "" ? undefined : new Date(startOfDay(Date.parse(date) / DAY + daysLater, timeZone));
  return {
    search: q,
    actor,
    action,
    since: start(from, 0),
    until: start(to, 1),
    before: before === "" ? undefined : Number(before),
  };
}

export function queryString(query: AuditQuery): string {
  return String(new URLSearchParams(Object.entries(query).filter(([, value]) => value !== "")));
}
