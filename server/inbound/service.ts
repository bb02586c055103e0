import { domainToASCII } from "node:url";
import type { Database } from "../../db/database.ts";
import type { Accounts } from "../accounts/api.ts";
import { networks } from "../address/networks.ts";
import type { Deliverer, DeliveryObserver } from "../delivery/api.ts";
import type { Dns } from "../net/dns.ts";
import { createSenderChecker } from "../sender-checks/checker.ts";
import type { SenderRules } from "../sender-checks/rules/api.ts";
import { createSenderRules } from "../sender-checks/rules/service.ts";
import type { Settings } from "../settings/settings.ts";
import type { Store } from "../store/api.ts";
import { mailDatabase } from "../store/mail-database.ts";
import type { TraceRecorder } from "../trace/recorder.ts";
import type { InboundContext } from "./context.ts";
import { stageDeferral } from "./deferral.ts";
import { createDeliverer, type InboundCounts } from "./deliver.ts";
import { resolveRewritten } from "./forwarding/bounce.ts";
import { Forwarder } from "./forwarding/forward.ts";
import { Srs } from "./forwarding/srs.ts";
import { JunkJudge } from "./junk/judge.ts";
import { Trainer } from "./junk/trainer.ts";
import { createWrittenTo } from "./junk/written-to.ts";
import { checkListMembership } from "./members-only.ts";
import { Planner } from "./planner.ts";
import { Rspamd } from "./rspamd/client.ts";
import type { Rules } from "./rules/api.ts";
import { createRules, renameInScripts } from "./rules/rules.ts";
import { Screener } from "./screening/screener.ts";

export interface InboundServiceOptions extends Pick<InboundContext, "stage" | "log"> {
  store: Pick<Store, "account" | "onRename">;
  database: Database;
  accounts: Accounts;
  dns: Dns;
  settings: Pick<Settings, "sandbox" | "hostname" | "blockLists" | "trustedNetworks" | "rspamd">;
  observe?: DeliveryObserver;
  trace?: TraceRecorder;
}

export interface InboundService {
  readonly inbound: Deliverer;
  readonly counts: Readonly<InboundCounts>;
  readonly rules: Rules;
  readonly senderRules: SenderRules;
  readonly rspamd: Rspamd | null;
  /** The given accounts, with a `resolve` that also resolves the rewritten (SRS) senders of forwards. */
  readonly accounts: Accounts;
  /** Runs the junk training that is due, without waiting for the background task. */
  learn(): Promise<void>;
  /** Starts junk training in the background. */
  start(): void;
  close(): Promise<void>;
}

export function createInboundService({
  database: pool,
  dns,
  settings,
  observe,
  trace,
  ...options
}: InboundServiceOptions): InboundService {
  const { store, accounts, log } = options;
  const database = mailDatabase(pool);
  const hostname = domainToASCII(settings.hostname) || settings.hostname;
  const senderRules = createSenderRules(database);
  const hasWrittenTo = createWrittenTo(pool, store);
  const context: InboundContext = {
    ...options,
    database,
    srs: new Srs(database),
    hostname,
    junk: settings.sandbox ? null : new JunkJudge({ database, rules: senderRules, hasWrittenTo }),
  };
  const planner = new Planner(context);
  store.onRename(renameInScripts);
  pool.onFailover(() => planner.forget());
  const checker = settings.sandbox ? undefined : createSenderChecker({ dns, rules: senderRules, hostname, log });
  const rspamd = settings.rspamd && !settings.sandbox ? new Rspamd(settings.rspamd, log) : null;
  const trainer = new Trainer({ database, store, log }, rspamd);
  const counts: InboundCounts = { received: 0, junked: 0 };

  return {
    counts,
    inbound: createDeliverer({
      store,
      checker,
      screener:
        checker && new Screener({ dns, lookups: checker.lookups, blockLists: settings.blockLists, rspamd, log }),
      isTrusted: networks(settings.trustedNetworks),
      checkLists: (recipients, message) => checkListMembership(accounts, recipients, message),
      plan: (accountDelivery, message, delivery) => planner.plan(accountDelivery, message, delivery),
      forwarder: (delivery, message, plans) => new Forwarder(context, delivery, message, plans),
      defer: (accountDelivery, message) => stageDeferral(context, accountDelivery, message),
      sandbox: settings.sandbox,
      observe,
      trace,
      counts,
    }),
    rules: createRules(database),
    senderRules,
    rspamd,
    accounts: {
      ...accounts,
      resolve: async (address, poster) =>
        (await resolveRewritten(context, address)) ?? accounts.resolve(address, poster),
    },
    learn: () => trainer.learn().then(() => trainer.trainRspamd()),
    start: () => void (settings.sandbox || trainer.start()),
    close: () => trainer.stop(),
  };
}
