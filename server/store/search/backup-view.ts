/**
 * How a backup reads the text to search. The background job rewrites each row when it indexes it, which changes the row and
 * its place in the table. Read in this order and as indexed already, a row looks the same before and after, so an
 * incremental backup does not save it twice. A restore indexes every row as it loads it.
 */
export const SEARCH_TEXT_VIEW = {
  table: "email_texts",
  order: ["account_id", "email_id", "number"],
  alwaysTrue: "indexed",
};
