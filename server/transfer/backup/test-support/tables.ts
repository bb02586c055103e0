/** These ask Postgres which tables there are, and so cover a new one without being told of it. */

export async function tableNames(database) {
  const tables = await database.query("SELECT tablename FROM pg_tables WHERE schemaname = current_schema() ORDER BY 1");
  return tables.map(({ tablename }) => tablename).filter((name) => name !== "not_ours");
}

/** A digest of each table's rows, which is null for an empty table. */
export async function dump(database) {
  const digests = {};
  for (const table of await tableNames(database)) {
    const [row] = await database.query(`SELECT md5(string_agg(t::text, '' ORDER BY t::text)) FROM ${table} AS t`);
    digests[table] = row.md5;
  }
  return digests;
}

const SAMPLES = { bytea: "\\x00ff", jsonb: '{"é": 1}', json: "{}", uuid: "00000000-0000-4000-8000-000000000001" };
const SAMPLES_BY_CATEGORY = { N: "1", S: "é", B: "true", D: "2026-03-01", A: "{}", I: "192.0.2.1", T: "1 day" };

/**
 * Puts a row with a value in every column into each table of an empty database. Every number is 1 and every text is the
 * same, so the foreign keys hold.
 */
export async function fillEveryTable(database) {
  const inserts = [];
  for (const table of await tableNames(database)) {
    const columns = await database.query(
      `SELECT quote_ident(attname) AS name, typname, typcategory FROM pg_attribute JOIN pg_type ON pg_type.oid = atttypid
       WHERE attrelid = $1::regclass AND attnum > 0 AND NOT attisdropped AND attgenerated = '' AND attidentity = ''`,
      [table],
    );
    const values = columns.map(
      ({ typname, typcategory }) => `'${SAMPLES[typname] ?? SAMPLES_BY_CATEGORY[typcategory]}'`,
    );
    inserts.push(`into_${table} AS (INSERT INTO ${table} (${columns.map(({ name }) => name)}) VALUES (${values}))`);
  }
  // Foreign keys are checked when the statement ends, so the order of the tables does not matter.
  await database.query(`WITH ${inserts} SELECT`);
}
