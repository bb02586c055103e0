import { notFound } from "next/navigation";
import { cache } from "react";
import { isPosternError } from "../../server/base/errors.ts";
import type { OpenEmail } from "../../server/webmail/reader/reader.ts";
import { pageSession } from "../session.ts";

export interface EmailPageProps {
  params: Promise<{ id: string }>;
}

/**
 * Opens the signed-in account's email with the id from a page's URL. It is cached for the request, so the title and the
 * content share one look-up.
 */
export const emailOfPage = cache(async (id: string, page: "source" | "print"): Promise<OpenEmail> => {
  const session = await pageSession(`/emails/${encodeURIComponent(id)}/${page}`);
  return session.webmail.open(id).catch((error: unknown) => {
    if (isPosternError(error, "not-found")) notFound();
    throw error;
  });
});
