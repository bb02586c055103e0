import { open, readFile, stat } from "node:fs/promises";
import type { Administration } from "../../../accounts/administration/api.ts";
import type { ImportReport } from "../../../accounts/administration/people/api.ts";
import { PosternError } from "../../../base/errors.ts";
import { formatBinarySize } from "../../../format/sizes.ts";
import { administer } from "../../administer.ts";
import { plainCounted, table } from "../../output.ts";
import { linkOf, siteOrigin } from "./invitation-link.ts";

/** Keeps a huge file given by mistake from being read into memory. The import has a lower limit of its own. */
const MAX_READ = 100 * 1024 * 1024;

interface ImportOptions {
  yes?: boolean;
  links?: string;
  encoding?: string;
}

export async function importUsers(path: string, { yes, links, encoding }: ImportOptions): Promise<void> {
  const file = { bytes: await readList(path), encoding };
  let wrong = 0;
  const work = async ({ userImport }: Administration): Promise<string[]> => {
    const preview = await userImport.preview(file);
    const isRun = yes === true && preview.rows.some(({ outcome }) => outcome === "add");
    // Create the file before adding users, so that no link is lost because it cannot be written.
    const output = isRun && links !== undefined ? await open(links, "wx", 0o600).catch(cannotCreate) : null;
    const report = isRun ? await userImport.run(file) : preview;
    wrong = report.rows.filter(({ outcome }) => outcome === "error").length;
    const lines = describeImport(report, yes === true);
    if (!isRun) return lines;
    if (output) {
      const { invitationsCsv } = await import("../../../accounts/administration/people/invitation-link.ts");
      await output.writeFile(invitationsCsv(await siteOrigin(), report.rows)).finally(() => output.close());
      return [...lines, `The invitation links are in ${links}.`];
    }
    const rows: string[][] = [];
    for (const { invitation } of report.rows) if (invitation) rows.push([invitation.address, await linkOf(invitation)]);
    return [...lines, "", ...table(["ADDRESS", "INVITATION LINK"], rows, "")];
  };
  await administer(work, { mustExist: false });
  if (wrong > 0)
    throw new PosternError("invalid", `${plainCounted(wrong, "row")} must be mended. The file can be run again.`);
}

async function readList(path: string): Promise<Buffer> {
  const found = await stat(path).catch(() => null);
  if (!found || found.isDirectory()) throw new PosternError("not-found", `There is no file ${path}.`);
  if (found.size > MAX_READ) throw new PosternError("limit", `${path} is too large to be a list of users.`);
  return readFile(path).catch((error: Error) => {
    throw new PosternError("invalid", `${path} cannot be read: ${error.message}`);
  });
}

function cannotCreate(error: NodeJS.ErrnoException): never {
  const why = error.code === "EEXIST" ? `${error.path} exists already` : error.message;
  throw new PosternError("invalid", `Nobody was added, because the links cannot be written: ${why}.`);
}

function describeImport({ rows, newDomains, notes }: ImportReport, isDone: boolean): string[] {
  const words = { add: isDone ? "added" : "add", skip: "skip", error: "ERROR" };
  const cells = rows.map(({ row, outcome, address, displayName, administrator, quota, aliases, notes: remarks }) => {
    const extras = [
      administrator && "Administrator.",
      quota !== null && `Quota ${formatBinarySize(quota)}.`,
      aliases.length > 0 && `Also ${aliases.join(", ")}.`,
    ];
    const said = [...(outcome === "add" ? extras.filter(Boolean) : []), ...remarks];
    return [`${row}`, words[outcome], address, displayName, said.join(" ")];
  });
  const added = plainCounted(rows.filter(({ outcome }) => outcome === "add").length, "user");
  return [
    ...table(["ROW", "RESULT", "ADDRESS", "NAME", "NOTES"], cells, ""),
    "",
    ...notes,
    ...newDomains.map(
      (name) =>
        `Warning: ${name} ${isDone ? "is now" : "would become"} a local domain, whose mail stays on this server.`,
    ),
    isDone ? `Added ${added}.` : `Nothing was changed. With --yes, this adds ${added}.`,
  ];
}
