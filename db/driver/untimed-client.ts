import pg from "pg";

/** A connection for work that takes as long as the site is large, such as a backup. It ignores the URL's `query_timeout`. */
export function createUntimedClient(settings: pg.ClientConfig): pg.Client {
  // What the URL says wins over the other settings, so it has to be taken out of the URL.
  const connectionString = settings.connectionString?.replace(/(?<=[?&])query_timeout=[^&]*&?/g, "");
  // A connection that breaks fails its queries, and would also throw without a listener.
  return new pg.Client({ ...settings, connectionString, query_timeout: undefined }).on("error", () => {});
}
