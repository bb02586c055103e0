import { withStore } from "./command.ts";

export async function verify(): Promise<number> {
  const problems = await withStore({ mustExist: true }, ({ store }) => store.verify());
  for (const problem of problems) console.log(problem);
  if (problems.length === 0) console.log("The store is consistent.");
  else
    console.error(`postern: found ${problems.length} ${problems.length === 1 ? "inconsistency" : "inconsistencies"}.`);
  return problems.length === 0 ? 0 : 1;
}
