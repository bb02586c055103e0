import Form from "next/form";
import Link from "next/link";
import type { ReactNode } from "react";
import { OUTCOME_LABELS } from "../../../components/admin/trace/outcomes.ts";
import { StoryRow } from "../../../components/admin/trace/story-row.tsx";
import { SettingsPage } from "../../../components/settings/page.tsx";
import { Rows } from "../../../components/settings/rows.tsx";
import { Button, buttonClass } from "../../../components/ui/button.tsx";
import { Field, SelectField } from "../../../components/ui/field.tsx";
import { services } from "../../../server/runtime/services.ts";
import { parseMoment } from "../../../server/settings/moments.ts";
import { OUTCOMES } from "../../../server/trace/api.ts";
import { adminPage } from "../guard.ts";

const PATH = "/admin/trace";
const MAX_TEXT = 1000;
/** With no more results than this, each is shown unfolded. */
const FEW = 3;
const PERIODS = [
  ["", "Any time"],
  ["1h", "The last hour"],
  ["24h", "The last 24 hours"],
  ["7d", "The last 7 days"],
] as const;

type Query = Promise<Record<string, string | string[] | undefined>>;

export default async function TracePage({ searchParams }: { searchParams: Query }): Promise<ReactNode> {
  await adminPage(PATH);
  const { trace, settings } = services();
  const asked = await searchParams;
  const text = typeof asked.q === "string" ? asked.q.slice(0, MAX_TEXT) : "";
  const outcome = OUTCOMES.find((known) => known === asked.outcome);
  const period = PERIODS.find(([known]) => known === asked.since)?.[0] ?? "";
  const since = period === "" ? undefined : parseMoment(period);
  const before =
    typeof asked.before === "string" && /^\d{1,13}$/.test(asked.before) ? new Date(Number(asked.before)) : null;
  const until = before && (!since || before > since) ? before : undefined;
  const { stories, next, explanation } = await trace.search({ text, since, until, outcomes: outcome && [outcome] });

  const pageLink = (label: string, to: Date | null): ReactNode => {
    const query = { q: text, outcome: outcome ?? "", since: period, ...(to && { before: String(to.getTime()) }) };
    return (
      <Link href={`${PATH}?${new URLSearchParams(query)}`} prefetch={false} className={buttonClass()}>
        {label}
      </Link>
    );
  };
  const days = `${settings.traceDays} ${settings.traceDays === 1 ? "day" : "days"}`;
  return (
    <SettingsPage
      title="Message trace"
      intro={`What happened to each message, without its subject or body.${settings.traceDays > 0 ? ` It is kept for ${days}.` : ""}`}
    >
      <Form
        key={`${text} ${outcome} ${period}`}
        action={PATH}
        prefetch={false}
        className="flex flex-wrap items-end gap-3"
      >
        <div className="min-w-0 flex-[3_1_18rem]">
          <Field
            label="Address, domain, Message-ID or IP address"
            type="search"
            name="q"
            defaultValue={text}
            maxLength={MAX_TEXT}
          />
        </div>
        <div className="min-w-0 flex-[1_1_9rem]">
          <SelectField label="Outcome" name="outcome" defaultValue={outcome ?? ""}>
            <option value="">Any outcome</option>
            {OUTCOMES.map((each) => (
              <option key={each} value={each}>
                {OUTCOME_LABELS[each].title}
              </option>
            ))}
          </SelectField>
        </div>
        <div className="min-w-0 flex-[1_1_9rem]">
          <SelectField label="When" name="since" defaultValue={period}>
            {PERIODS.map(([value, title]) => (
              <option key={value} value={value}>
                {title}
              </option>
            ))}
          </SelectField>
        </div>
        <Button type="submit">Search</Button>
      </Form>
      {stories.length === 0 ? (
        <div role="status" className="flex flex-col gap-2 rounded-lg border border-dashed p-4 text-muted">
          {explanation.map((line) => (
            <p key={line} className="max-w-2xl first:text-ink">
              {line}
            </p>
          ))}
        </div>
      ) : (
        <Rows label="Messages">
          {stories.map((story) => (
            <StoryRow key={story.id} story={story} isOpen={stories.length <= FEW} />
          ))}
        </Rows>
      )}
      <div className="flex justify-end gap-2">
        {until && pageLink("Latest", null)}
        {next && pageLink("Earlier", next)}
      </div>
    </SettingsPage>
  );
}
