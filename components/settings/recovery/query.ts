export const PAGE_SIZE = 50;

/** The query parameters of a deleted mail page. An empty string means that the parameter is not set. */
export type DeletedMailQuery = Record<
  "text" | "from" | "mailbox" | "hours" | "duplicates" | "page" | "show" | "team",
  string
>;

export function urlWith(path: string, query: DeletedMailQuery, change: Partial<DeletedMailQuery>): string {
  const params = new URLSearchParams(Object.entries({ ...query, page: "", ...change }).filter(([, value]) => value));
  return params.size === 0 ? path : `${path}?${params}`;
}

export function isFiltered({ text, from, mailbox, hours, duplicates }: DeletedMailQuery): boolean {
  return Boolean(text || from || mailbox || hours || duplicates);
}
