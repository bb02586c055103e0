import { notFound } from "next/navigation";
import { cache } from "react";
import { isPosternError } from "../../server/errors.ts";
import { services } from "../../server/services.ts";
import { type OpenEmail, openEmail } from "../../server/webmail/render/reader.ts";
import { pageSession, type Session } from "../session.ts";

export interface EmailPageProps {
  params: Promise<{ id: string }>;
}

/** The signed-in account's email with the id in a URL. */
export function emailOf({ account, webmail }: Session, id: string): Promise<OpenEmail> {
  return openEmail(services().store.account(account.id), webmail, id);
}

/** The same for a page, whose title and content share one look-up. */
export const emailOfPage = cache(async (id: string, page: "source" | "print"): Promise<OpenEmail> => {
  const session = await pageSession(`/emails/${encodeURIComponent(id)}/${page}`);
  return emailOf(session, id).catch((error: unknown) => {
    if (isPosternError(error, "not-found")) notFound();
    throw error;
  });
});
