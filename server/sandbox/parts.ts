import type { Database } from "../../db/database.ts";
import type { Accounts } from "../accounts/api.ts";
import type { Settings } from "../settings/settings.ts";
import type { Store } from "../store/api.ts";

export interface SandboxParts {
  database: Database;
  store: Store;
  accounts: Accounts;
  settings: Settings;
}
