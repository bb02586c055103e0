import { z } from "zod";
import type { Reply } from "../../../components/settings/rules/reply-form.tsx";
import { DAY } from "../../../server/async/time.ts";
import type { OutOfOffice } from "../../../server/inbound/rules/api.ts";
import { startOfDay } from "../../../server/mail/search/time-zone.ts";

const day = z.iso.date().or(z.literal(""));

export const replySchema = z.object({
  enabled: z.boolean(),
  subject: z.string(),
  text: z.string(),
  days: z.number(),
  firstDay: day,
  lastDay: day,
  timeZone: z.string(),
});

/**
 * Converts the form's days to the script's instants. The form has whole days in the user's time zone, and includes the
 * last day. The script's `until` is exclusive, so it is the start of the day after.
 */
export function withInstants({ firstDay, lastDay, timeZone, ...reply }: Reply): OutOfOffice {
  const start = (date: string, daysLater: number): number | null =>
    date === "" ? null : startOfDay(Date.parse(date) / DAY + daysLater, timeZone);
  return { ...reply, from: start(firstDay, 0), until: start(lastDay, 1) };
}

export function withDays({ from, until, ...reply }: OutOfOffice, timeZone: string): Reply {
  const format = new Intl.DateTimeFormat("en", { timeZone, year: "numeric", month: "2-digit", day: "2-digit" });
  function dayOf(time: number): string {
    const { year, month, day } = Object.fromEntries(format.formatToParts(time).map(({ type, value }) => [type, value]));
    return `${year}-${month}-${day}`;
  }
  return {
    ...reply,
    timeZone,
    firstDay: from === null ? "" : dayOf(from),
    lastDay: until === null ? "" : dayOf(until - 1),
  };
}
