import { notFound, redirect } from "next/navigation";
import type { ReactNode } from "react";
import { INBOX_PATH } from "../../../components/mail/location.ts";
import { MailApp } from "../../../components/mail/mail-app.tsx";
import { pageSession } from "../../session.ts";
import * as actions from "../actions.ts";
import { readInitialMail } from "../initial-mail.ts";

interface MailPageProps {
  params: Promise<{ path?: string[] }>;
  searchParams: Promise<{ q?: unknown }>;
}

/** Renders the first view. From then on the browser changes the URL by itself, and reads from /api/mail. */
export default async function MailPage({ params, searchParams }: MailPageProps): Promise<ReactNode> {
  const [{ path: levels }, { q }] = await Promise.all([params, searchParams]);
  if (levels === undefined) redirect(INBOX_PATH);
  const path = `/mail/${levels.join("/")}`;
  const query = typeof q === "string" ? q : null;
  const session = await pageSession(query === null ? path : `${path}?${new URLSearchParams({ q: query })}`);
  const initial = (await readInitialMail(session, path, query)) ?? notFound();
  return <MailApp key={initial.account.id} initial={JSON.stringify(initial)} actions={{ ...actions }} />;
}
