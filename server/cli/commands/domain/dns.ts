import { zoneLine } from "../../../domains/records.ts";
import { rotationNotes } from "../../../domains/rotation.ts";
import { withDomains } from "../../with-outbound.ts";

/** Standard output has only lines of a zone file, so that a program can read it. */
export function printRecords(domain: string): Promise<void> {
  return withDomains(async (domains) => {
    console.log((await domains.records(domain)).map(zoneLine).join("\n"));
    for (const { text } of rotationNotes(domain, await domains.rotation.status(domain))) console.error(text);
  });
}

export function rotateKeys(domain: string, { finish, cancel }: { finish?: boolean; cancel?: boolean }): Promise<void> {
  return withDomains(async ({ rotation }) => {
    if (cancel) {
      await rotation.cancel(domain);
      return console.log("Discarded the new keys. If you have published their records, remove them.");
    }
    await (finish ? rotation.finish(domain) : rotation.start(domain));
    const status = await rotation.status(domain);
    console.log(finish ? "The new keys sign from now on." : `${status.pending.map(zoneLine).join("\n")}\n`);
    for (const { text } of rotationNotes(domain, status)) console.log(text);
  });
}
