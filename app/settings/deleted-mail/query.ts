import { type DeletedMailQuery, PAGE_SIZE } from "../../../components/settings/recovery/query.ts";
import { HOUR } from "../../../server/async/time.ts";
import type { RecoveryFilter } from "../../../server/store/recovery/api.ts";

export type SearchParams = Promise<Record<string, unknown>>;

const MAX_TEXT = 200;
const MAX_NAME = 1000;

export interface DeletedMailRequest {
  query: DeletedMailQuery;
  filter: RecoveryFilter;
  page: { offset: number; limit: number };
}

/** Parses the page's query string. An invalid parameter is ignored. */
export async function readRequest(searchParams: SearchParams): Promise<DeletedMailRequest> {
  const params = await searchParams;
  const text = (name: string, maxLength = MAX_TEXT): string =>
    typeof params[name] === "string" ? params[name].replaceAll("\0", "").slice(0, maxLength) : "";
  const number = (name: string): string => (/^[1-9]\d{0,4}$/.test(text(name)) ? text(name) : "");
  const query: DeletedMailQuery = {
    text: text("text").trim(),
    from: text("from").trim(),
    mailbox: text("mailbox", MAX_NAME),
    hours: number("hours"),
    duplicates: text("duplicates"),
    page: number("page"),
    show: text("show"),
    team: text("team", MAX_NAME),
  };
  const filter = {
    text: query.text || undefined,
    from: query.from || undefined,
    mailbox: query.mailbox || undefined,
    includeDuplicates: query.duplicates !== "",
    since: query.hours ? Date.now() - Number(query.hours) * HOUR : undefined,
  };
  return { query, filter, page: { offset: (Number(query.page || 1) - 1) * PAGE_SIZE, limit: PAGE_SIZE } };
}
