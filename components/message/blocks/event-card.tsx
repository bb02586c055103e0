"use client";

import clsx from "clsx";
import { CalendarDays, CalendarX2 } from "lucide-react";
import type { ReactNode } from "react";
import type { Attendee, EventBlock, EventTime } from "../../../server/render/types.ts";
import { formatAddresses, Lines } from "../heading-lines.tsx";

const PURPOSES: Record<EventBlock["purpose"], string> = {
  invitation: "Invitation",
  cancellation: "Cancelled event",
  reply: "Answer to an invitation",
  proposal: "Proposed change",
  event: "Event",
};

const DAY_FORMAT = { weekday: "short", day: "numeric", month: "long", year: "numeric" } as const;
const CLOCK = { hour: "numeric", minute: "2-digit" } as const;

const FORMATS: Record<EventTime["kind"], Intl.DateTimeFormatOptions> = {
  instant: { ...DAY_FORMAT, ...CLOCK, timeZoneName: "short" },
  floating: { ...DAY_FORMAT, ...CLOCK, timeZone: "UTC" },
  days: { ...DAY_FORMAT, timeZone: "UTC" },
};

function formatWhen(when: EventTime | null): string {
  return when ? new Intl.DateTimeFormat([], FORMATS[when.kind]).formatRange(when.start, when.end) : "";
}

function formatAttendee({ name, address, answer }: Attendee): string {
  return `${name || address}${answer ? ` (${answer})` : ""}`;
}

export function EventCard({ event }: { event: EventBlock }): ReactNode {
  const isCancelled = event.purpose === "cancellation";
  const Icon = isCancelled ? CalendarX2 : CalendarDays;
  return (
    <fieldset aria-label={PURPOSES[event.purpose]} className="flex min-w-0 gap-3 rounded-lg border p-3.5">
      <span className="grid size-9 shrink-0 place-items-center rounded-md bg-hover text-muted">
        <Icon aria-hidden className="size-[18px]" />
      </span>
      <div className="min-w-0">
        <p className={clsx("text-xs font-medium", isCancelled ? "text-danger" : "text-muted")}>
          {PURPOSES[event.purpose]}
        </p>
        <p className={clsx("mb-2 text-mail font-semibold wrap-anywhere", isCancelled && "line-through")}>
          {event.title || "(no title)"}
        </p>
        <Lines
          lines={{
            When: formatWhen(event.when),
            Repeats: event.repeats,
            Where: event.location,
            Organiser: formatAddresses(event.organizer ? [event.organizer] : []),
            Guests: event.attendees.map(formatAttendee).join(", "),
            Also: event.others > 0 ? `${event.others} more in the attached file` : "",
          }}
        />
      </div>
    </fieldset>
  );
}
