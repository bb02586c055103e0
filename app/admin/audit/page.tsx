import Form from "next/form";
import Link from "next/link";
import type { ReactNode } from "react";
import { SettingsPage } from "../../../components/settings/page.tsx";
import { Badge, Row, Rows } from "../../../components/settings/rows.tsx";
import { When } from "../../../components/settings/when.tsx";
import { Button, buttonClass } from "../../../components/ui/button.tsx";
import { Field, SelectField } from "../../../components/ui/field.tsx";
import type { AuditEntry } from "../../../server/accounts/audit/api.ts";
import { describeActor, describeDetails } from "../../../server/accounts/audit/wording.ts";
import { printable } from "../../../server/format/printable.ts";
import { services } from "../../../server/runtime/services.ts";
import { readRegion } from "../../settings/frame.tsx";
import { adminPage } from "../guard.ts";
import { type AuditQuery, auditQuery, filterOf, queryString } from "./query.ts";

const PATH = "/admin/audit";
const PAGE_SIZE = 50;

function Filters({ query, actions }: { query: AuditQuery; actions: string[] }): ReactNode {
  return (
    <Form action={PATH} prefetch={false} className="grid grid-cols-2 items-end gap-3 md:grid-cols-3">
      <Field label="Address or text" type="search" name="q" defaultValue={query.q} />
      <Field label="Changed by" type="search" name="actor" defaultValue={query.actor} />
      <Field label="From" type="date" name="from" defaultValue={query.from} />
      <Field label="To" type="date" name="to" defaultValue={query.to} />
      <SelectField label="Action" name="action" defaultValue={query.action}>
        <option value="">Any</option>
        {[...new Set([...actions, query.action])].filter(Boolean).map((action) => (
          <option key={action}>{action}</option>
        ))}
      </SelectField>
      <Button type="submit" className="justify-self-start">
        Filter
      </Button>
    </Form>
  );
}

function EntryRow({ entry: { at, actor, action, target, details } }: { entry: AuditEntry }): ReactNode {
  return (
    <Row
      title={
        <>
          <Badge>{action}</Badge>
          <bdi>{printable(target)}</bdi>
        </>
      }
      detail={
        <>
          <p>
            <When time={at} /> by <bdi>{printable(describeActor(actor))}</bdi>
          </p>
          <p>{printable(describeDetails(details))}</p>
        </>
      }
    />
  );
}

export default async function AuditPage({ searchParams }: { searchParams: Promise<object> }): Promise<ReactNode> {
  await adminPage(PATH);
  const { accounts, settings } = services();
  const query = auditQuery.parse(await searchParams);
  const filter = filterOf(query, (await readRegion()).timeZone);
  const [found, actions] = await Promise.all([accounts.audit.list(filter, PAGE_SIZE + 1), accounts.audit.actions()]);
  const entries = found.slice(0, PAGE_SIZE);
  const pageLink = (text: string, before: string): ReactNode => (
    <Link href={`${PATH}?${queryString({ ...query, before })}`} prefetch={false} className={buttonClass()}>
      {text}
    </Link>
  );
  return (
    <SettingsPage
      title="Audit log"
      intro={`Changes to the site and to each account's security, newest first. They are kept for ${settings.auditDays} days.`}
      actions={
        <a download href={`/api/admin/audit?${queryString({ ...query, before: "" })}`} className={buttonClass()}>
          Export CSV
        </a>
      }
    >
      <Filters key={queryString(query)} query={query} actions={actions} />
      <Rows label="Changes" empty="No entries found.">
        {entries.map((entry) => (
          <EntryRow key={entry.id} entry={entry} />
        ))}
      </Rows>
      <div className="flex justify-end gap-2">
        {query.before !== "" && pageLink("Newest", "")}
        {found.length > PAGE_SIZE && pageLink("Older", String(entries.at(-1)?.id))}
      </div>
    </SettingsPage>
  );
}
