import pg from "pg";

/** Creates a connection that ignores the URL's `query_timeout`, for work that grows with the site, such as a backup. */
export function createUntimedClient(settings: pg.ClientConfig): pg.Client {
  // The URL overrides the other settings, so the timeout has to be removed from the URL itself.
  const connectionString = settings.connectionString?.replace(/(?<=[?&])query_timeout=[^&]*&?/g, "");
  // A connection that breaks fails its queries, and would also throw without a listener.
  return new pg.Client({ ...settings, connectionString, query_timeout: undefined }).on("error", () => {});
}
