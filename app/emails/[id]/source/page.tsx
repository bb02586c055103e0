import type { Metadata } from "next";
import type { ReactNode } from "react";
import { SourceView } from "../../../../components/message/source-view.tsx";
import { type EmailPageProps, emailOfPage } from "../../open.ts";

export async function generateMetadata({ params }: EmailPageProps): Promise<Metadata> {
  const { heading } = await emailOfPage((await params).id, "source");
  return { title: `Source: ${heading.subject || "(no subject)"}` };
}

export default async function SourcePage({ params }: EmailPageProps): Promise<ReactNode> {
  const email = await emailOfPage((await params).id, "source");
  return <SourceView emailId={email.id} subject={email.heading.subject} {...(await email.source())} />;
}
