import type { Metadata } from "next";
import type { ReactNode } from "react";
import { PrintView } from "../../../../components/message/print-view.tsx";
import { type EmailPageProps, emailOfPage } from "../../open.ts";

/** Browsers name the saved PDF after the title. */
export async function generateMetadata({ params }: EmailPageProps): Promise<Metadata> {
  const { heading } = await emailOfPage((await params).id, "print");
  return { title: heading.subject || "(no subject)" };
}

export default async function PrintPage({ params }: EmailPageProps): Promise<ReactNode> {
  const email = await emailOfPage((await params).id, "print");
  return <PrintView emailId={email.id} heading={email.heading} body={await email.body({ fold: false })} />;
}
