import { reportingOutages } from "../../../db/outage.ts";
import type { AccountsContext } from "../context.ts";
import { createTeamAdministration } from "../teams/administration.ts";
import { createAliases } from "./aliases.ts";
import type { Administration } from "./api.ts";
import { createDomains } from "./domains.ts";
import type { UserImport } from "./people/api.ts";
import { createHandovers } from "./people/handovers.ts";
import { createInvitations } from "./people/invitations.ts";
import { createUsers } from "./users.ts";

export function createAdministration(context: AccountsContext): Administration {
  const users = reportingOutages(createUsers(context));
  const services = {
    users,
    domains: reportingOutages(createDomains(context)),
    aliases: reportingOutages(createAliases(context)),
    teams: reportingOutages(createTeamAdministration(context, users)),
    invitations: reportingOutages(createInvitations(context, users)),
    handovers: reportingOutages(createHandovers(context, users)),
  };
  // The CSV parser is loaded only when a file is read.
  const load = async (): Promise<UserImport> =>
    (await import("./user-import/import.ts")).createUserImport(context, services);
  const userImport: UserImport = {
    preview: async (file) => (await load()).preview(file),
    run: async (file) => (await load()).run(file),
  };
  return { ...services, userImport: reportingOutages(userImport) };
}
