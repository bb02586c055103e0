import type { Accounts } from "../accounts/api.ts";
import type { BreakIns } from "../admin/break-in/api.ts";
import type { Health } from "../admin/health/api.ts";
import type { DeletedMail } from "../admin/recovery/api.ts";
import type { CertificateReport, DomainSetup } from "../domains/api.ts";
import type { Rules } from "../inbound/rules/api.ts";
import type { Logger } from "../logging/logger.ts";
import type { Compose } from "../mail/compose/api.ts";
import type { Outbound } from "../outbound/api.ts";
import type { QueueAdmin } from "../outbound/queue/admin.ts";
import type { Reports } from "../reports/api.ts";
import type { SenderRules } from "../sender-checks/rules/api.ts";
import type { Settings } from "../settings/settings.ts";
import type { Store } from "../store/api.ts";
import type { Trace } from "../trace/api.ts";
import type { TransferService } from "../transfer/api.ts";
import type { Backups } from "../transfer/backup/api.ts";
import type { Webmail } from "../webmail/api.ts";

/**
 * The services that the running server provides to `app/`. Only types are imported here, so Next bundles none of their
 * code.
 */
export interface Services {
  readonly settings: Settings;
  readonly log: Logger;
  readonly store: Store;
  readonly accounts: Accounts;
  readonly outbound: Outbound & { readonly admin: QueueAdmin };
  readonly rules: Rules;
  readonly senderRules: SenderRules;
  readonly domains: DomainSetup;
  readonly reports: Reports;
  readonly certificates: CertificateReport;
  readonly deletedMail: DeletedMail;
  readonly health: Health;
  readonly trace: Trace;
  readonly breakIns: BreakIns;
  readonly transfer: TransferService;
  readonly backups: Backups;
  readonly webmail: Webmail;
  readonly compose: Compose;
}

/** Next has its own copy of this module, and a registered symbol is the same in both. */
const KEY: unique symbol = Symbol.for("postern.services");
const holder = globalThis as { [KEY]?: Services };

/**
 * Returns the running server's services. Call it while serving a request, not at the top of a module: the build loads
 * modules with no server running.
 */
export function services(): Services {
  const running = holder[KEY];
  if (!running) throw new Error("The webmail runs inside Postern. Start it with npm start or npm run dev.");
  return running;
}

export function provideServices(running: Services): void {
  holder[KEY] = running;
}
