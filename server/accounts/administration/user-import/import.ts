import { eq } from "drizzle-orm";
import { aliasAccounts } from "../../../../db/schema/accounts.ts";
import { isPosternError, PosternError } from "../../../base/errors.ts";
import type { AccountsContext } from "../../context.ts";
import { AliasGraph } from "../alias-graph.ts";
import type { Administration } from "../api.ts";
import type { ImportReport, ImportRow, UserFile, UserImport } from "../people/api.ts";
import { decodeFile } from "./decode.ts";
import { readRow } from "./row.ts";
import { readTable } from "./table.ts";

const MAX_IMPORT_BYTES = 5 * 1024 * 1024;

type Services = Pick<Administration, "users" | "aliases" | "domains" | "invitations">;

export function createUserImport(
  { database }: AccountsContext,
  { users, aliases, domains, invitations }: Services,
): UserImport {
  async function preview(file: UserFile): Promise<ImportReport> {
    const { rows, notes } = readFile(file);
    const named = rows.flatMap((row) => [row.address, ...row.aliases]);
    const graph = await database.transaction((transaction) => AliasGraph.read(transaction, named));
    const former = await database.orm.select().from(aliasAccounts).where(eq(aliasAccounts.former, true));
    const rowOf = checkAddresses(rows, graph, new Set(former.map(({ alias }) => alias)));

    const local = new Set((await domains.list()).map(({ name }) => name));
    const added = rows.filter(({ outcome }) => outcome === "add");
    const newDomains = new Set(added.map(({ address }) => domainOf(address)).filter((name) => !local.has(name)));
    for (const row of added) {
      if (newDomains.has(domainOf(row.address))) row.notes.push(`Makes ${domainOf(row.address)} a local domain.`);
      row.aliases = row.aliases.filter((alias) => {
        const isLocal = local.has(domainOf(alias)) || newDomains.has(domainOf(alias));
        const isFree = graph.holderOf(alias) === undefined && !rowOf.has(alias);
        if (isLocal && isFree) rowOf.set(alias, row.row);
        else row.notes.push(`The alias ${alias} is left out: ${isLocal ? "it is in use" : "its domain is not local"}.`);
        return isLocal && isFree;
      });
    }
    return { rows, newDomains: [...newDomains], notes };
  }

  async function run(file: UserFile): Promise<ImportReport> {
    const report = await preview(file);
    const added = report.rows.filter(({ outcome }) => outcome === "add");
    for (const row of added) {
      await noteFailure(row, async () => {
        row.invitation = await invitations.createUser(row);
        if (row.quota !== null) await users.setQuota(row.address, { storage: row.quota });
      });
      if (!row.invitation) row.outcome = "error";
    }
    // Aliases are created after all the accounts, since an alias may be in a domain that a later row makes local.
    for (const row of added.filter(({ invitation }) => invitation)) {
      for (const alias of row.aliases) await noteFailure(row, () => aliases.create(alias, [row.address]));
    }
    return report;
  }

  return { preview, run };
}

function readFile(file: UserFile): Pick<ImportReport, "rows" | "notes"> {
  if (file.bytes.length > MAX_IMPORT_BYTES) {
    throw new PosternError("limit", `The file can be at most ${MAX_IMPORT_BYTES / 1024 ** 2} MiB. Split it.`);
  }
  const { text, isGuess } = decodeFile(file);
  const table = readTable(text);
  if (table.rows.length === 0) throw new PosternError("invalid", "The file has headings, but no users below them.");
  const notes: string[] = [];
  if (isGuess) {
    notes.push('Text that is not Unicode was read as Windows-1252. If names look wrong, save it as "CSV UTF-8".');
  }
  if (table.columns.password.length > 0) {
    notes.push("The passwords in the file are not used. Each user gets a link to choose one.");
  }
  return { rows: table.rows.map((row) => readRow(table, row)), notes };
}

/** Marks the rows whose address is taken, and returns the row number of each address. */
function checkAddresses(rows: ImportRow[], graph: AliasGraph, former: ReadonlySet<string>): Map<string, number> {
  const rowOf = new Map<string, number>();
  for (const row of rows.filter(({ outcome }) => outcome === "add")) {
    const mark = (outcome: ImportRow["outcome"], note: string): void => {
      row.outcome = outcome;
      row.notes.push(note);
    };
    const holder = graph.holderOf(row.address);
    const earlier = rowOf.get(row.address);
    if (earlier !== undefined) mark("error", `Row ${earlier} has the same address.`);
    else if (former.has(row.address)) mark("skip", "This user exists, and has been renamed.");
    else if (holder !== undefined && graph.isAlias(holder)) mark("error", `${holder} is an alias. Remove it first.`);
    else if (holder !== undefined) mark("skip", `${holder} exists already, and is left as it is.`);
    rowOf.set(row.address, earlier ?? row.row);
  }
  return rowOf;
}

/**
 * Runs `work` and records a failure in the row's notes. Throwing would lose the invitation links of the users already
 * added.
 */
async function noteFailure(row: ImportRow, work: () => Promise<unknown>): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (!isPosternError(error)) throw error;
    row.notes.push(error.message);
  }
}

function domainOf(address: string): string {
  return address.slice(address.lastIndexOf("@") + 1);
}
