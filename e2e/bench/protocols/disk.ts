import type { Row } from "../report.ts";
import type { Site } from "../site/site.ts";

/**
 * Lists the size of each table and index. A table's size includes its TOAST data, free space map and visibility map.
 */
const SIZES = `
  SELECT relname AS name, relkind = 'i' AS "isIndex", pg_table_size(oid) AS size FROM pg_class
  WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'i') ORDER BY size DESC`;
/** Tables and indexes smaller than this fraction of the mail's size are added up instead of listed. */
const SMALL = 0.01;

export async function diskUse(site: Site, mailOctets: number): Promise<Row[]> {
  const relations = await site.query<{ name: string; isIndex: boolean; size: number }>(SIZES);
  const sum = (some: typeof relations): number => some.reduce((total, { size }) => total + size, 0);
  const row = (what: string, size: number): Row => ({
    What: what,
    MB: size / 1e6,
    "Times the mail": size / mailOctets,
  });
  const large = relations.filter(({ size }) => size >= mailOctets * SMALL);
  return [
    row("The mail itself", mailOctets),
    ...large.map(({ name, isIndex, size }) => row(`${isIndex ? "Index" : "Table"} \`${name}\``, size)),
    row("Other tables and indexes", sum(relations) - sum(large)),
    row("**All tables and indexes**", sum(relations)),
  ];
}
