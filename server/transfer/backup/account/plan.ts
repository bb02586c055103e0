/**
 * Works out which of the backup's entries the target account lacks. Each live entry can match only one entry of the
 * backup, so a message that was in two mailboxes and is in one today is restored to the other. The work is done in two
 * tables of the staging schema, so that memory does not grow with the account.
 */
import { ENTRY_FINGERPRINTS, isUpload } from "../../../store/backup.ts";
import { type AccountId, Flag, type MailboxId } from "../../../store/types.ts";
import type { Identified } from "./identify.ts";
import type { Destination } from "./mailboxes.ts";
import type { Staging } from "./staging.ts";

/** Counts the entries of the backup's `mailbox` that are in `foundIn` today, or are missing if that is null. */
export interface EntryCount {
  mailbox: MailboxId;
  foundIn: MailboxId | null;
  messages: number;
  size: number;
}

const IS_DELETED = `flags & ${Flag.deleted} <> 0`;

/** In both tables, `home` is a live mailbox: the one that holds the entry, or the one that it would be restored to. */
const CREATE_SAVED = `
  CREATE UNLOGGED TABLE restore_saved AS
  SELECT row_number() OVER (ORDER BY mailbox_id, uid)::int AS id, entry.*, home, NULL::int AS found_in
  FROM (${ENTRY_FINGERPRINTS}) AS entry LEFT JOIN unnest($2::int[], $3::int[]) AS map (mailbox_id, home) USING (mailbox_id)`;

const createPresent = (schema: string): string => `
  CREATE UNLOGGED TABLE ${schema}.restore_present AS
  SELECT row_number() OVER ()::int AS id, mailbox_id AS home, uid, received_at, size, sha256, likeness, false AS taken
  FROM (${ENTRY_FINGERPRINTS}) AS entry`;

/** Returns SQL that matches still unmatched backup entries one to one with live entries that agree in `columns`. */
function pairBy(columns: string, candidates = "true", condition = "true"): string {
  return `
    WITH pairs AS (
      SELECT saved.id AS saved_id, present.id AS present_id, present.found_in FROM (
        SELECT id, size, ${columns}, row_number() OVER (PARTITION BY ${columns} ORDER BY ${IS_DELETED}, id) AS nth
        FROM restore_saved WHERE found_in IS NULL) AS saved
      JOIN (
        SELECT id, size, home AS found_in, ${columns}, row_number() OVER (PARTITION BY ${columns} ORDER BY id) AS nth
        FROM restore_present WHERE NOT taken AND ${candidates}) AS present USING (${columns}, nth)
      WHERE ${condition}),
    taking AS (UPDATE restore_present SET taken = true FROM pairs WHERE id = present_id)
    UPDATE restore_saved SET found_in = pairs.found_in FROM pairs WHERE id = saved_id`;
}

/**
 * Keeps live messages whose exact bytes are in the backup out of the match by likeness. Such a message is known, so it
 * cannot be a re-uploaded version of a different one.
 */
const IS_NEW = "NOT EXISTS (SELECT FROM restore_saved WHERE sha256 = restore_present.sha256)";

/**
 * A client that moves mail by COPY leaves the original flagged \Deleted until it expunges. If the backup was made in
 * between, the original does not count as missing, unless it is the last entry of its message.
 */
const DROP_LEFTOVERS = `
  DELETE FROM restore_saved WHERE id IN (
    SELECT id FROM (
      SELECT id, flags, found_in, row_number() OVER (PARTITION BY sha256 ORDER BY found_in IS NULL, ${IS_DELETED}, id) AS nth
      FROM restore_saved) AS ranked
    WHERE nth > 1 AND found_in IS NULL AND ${IS_DELETED})`;

/** Clears \Deleted on the entries to restore. Otherwise the next expunge would remove them again. */
const UNDELETE = `UPDATE restore_saved SET flags = flags - ${Flag.deleted} WHERE found_in IS NULL AND ${IS_DELETED}`;

const TALLY = `
  SELECT mailbox_id AS mailbox, found_in AS "foundIn", count(*)::int AS messages, sum(size)::float8 AS size
  FROM restore_saved GROUP BY 1, 2`;

export async function planRestore(
  staging: Staging,
  { source, situation }: Identified,
  target: AccountId | null,
  destinations: readonly Destination[],
): Promise<EntryCount[]> {
  const { client, schema } = staging;
  // These statements join whole tables that have no statistics, for which a nested loop would take hours.
  await client.query("SET enable_nestloop = off; SET jit = off");
  const homes = destinations.map(({ live }) => live?.id ?? null);
  await client.query(CREATE_SAVED, [source.id, destinations.map(({ saved }) => saved.id), homes]);
  await staging.onSite(createPresent(schema), [target]);
  await client.query("ANALYZE restore_saved, restore_present");

  for (const columns of ["sha256, home, uid", "sha256, home", "sha256"]) await client.query(pairBy(columns));
  // Likeness is not used for another person's account: their own copy of a message looks alike but does not replace it.
  if (situation !== "other") await client.query(pairBy("likeness", IS_NEW, isUpload("present.size", "saved.size")));
  // A deleted account comes back just as it was.
  if (situation !== "deleted") await client.query(`${DROP_LEFTOVERS}; ${UNDELETE}`);

  const { rows } = await client.query<EntryCount>(TALLY);
  await client.query(`
    CREATE INDEX ON restore_saved (mailbox_id, id) WHERE found_in IS NULL;
    CREATE INDEX ON restore_present (sha256);
    RESET enable_nestloop; SET enable_seqscan = off`);
  return rows;
}
