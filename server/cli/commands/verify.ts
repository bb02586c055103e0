import { withStore } from "../with-store.ts";

export async function verify(): Promise<number> {
  return reportAudit(await withStore({ mustExist: true }, ({ store }) => store.verify()));
}

/** Returns the exit status. */
export function reportAudit(problems: readonly string[]): number {
  for (const problem of problems) console.log(problem);
  if (problems.length === 0) console.log("The store is consistent.");
  else
    console.error(`postern: found ${problems.length} ${problems.length === 1 ? "inconsistency" : "inconsistencies"}.`);
  return problems.length === 0 ? 0 : 1;
}
