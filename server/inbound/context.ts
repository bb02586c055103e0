import type { Accounts } from "../accounts/api.ts";
import type { Stage } from "../delivery/api.ts";
import type { Logger } from "../logging/logger.ts";
import type { Store } from "../store/api.ts";
import type { MailDatabase } from "../store/mail-database.ts";
import type { Srs } from "./forwarding/srs.ts";
import type { JunkJudge } from "./junk/judge.ts";

/** The dependencies that the modules of the inbound service share. */
export interface InboundContext {
  database: MailDatabase;
  store: Pick<Store, "account">;
  accounts: Pick<Accounts, "senders" | "maySendAs" | "ownership" | "owners">;
  stage: Stage;
  srs: Srs;
  log: Logger;
  /** This server's host name, in ASCII. */
  hostname: string;
  /** Null in the sandbox, where nothing is junk. */
  junk: JunkJudge | null;
}
