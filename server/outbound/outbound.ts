import type { Database } from "../../db/database.ts";
import type { Accounts } from "../accounts/api.ts";
import { openFileLimit } from "../net/open-files.ts";
import { mailDatabase } from "../store/mail-database.ts";
import { TraceRecorder } from "../trace/recorder.ts";
import type { Outbound } from "./api.ts";
import { stage } from "./automatic.ts";
import { checkEnabled, checkLimit, checkOwner, destinationOf } from "./checks.ts";
import type { OutboundContext } from "./context.ts";
import { DkimKeys } from "./dkim/keys.ts";
import { DkimRotation } from "./dkim/rotation.ts";
import { SpamSigns } from "./holds/spam-signs.ts";
import { completeSender } from "./mend/authors.ts";
import { progress, watchProgress } from "./progress.ts";
import { QueueAdmin } from "./queue/admin.ts";
import { Courier } from "./queue/courier.ts";
import { Scheduler } from "./queue/scheduler.ts";
import { roomForAttempts, Slots } from "./queue/slots.ts";
import { Transport, type TransportOptions } from "./remote/transport.ts";
import { cancel, sendNow } from "./scheduled.ts";
import { send } from "./send.ts";
import { traceRefusal } from "./tracing.ts";

export interface OutboundOptions
  extends Pick<OutboundContext, "store" | "inbound">,
    Omit<TransportOptions, "database"> {
  database: Database;
  accounts: Accounts;
  /** The recorder that the server's services share. Without it, this service creates its own. */
  trace?: TraceRecorder;
  /** How often the queue is polled, in milliseconds. */
  pollInterval?: number;
}

export interface OutboundService extends Outbound {
  readonly admin: QueueAdmin;
  readonly dkimRotation: DkimRotation;
  /** Results per recipient since this process started. */
  readonly counts: Readonly<Courier["counts"]>;
  /** Starts delivering from the queue. Without this, messages are accepted and left for a running server to deliver. */
  start(): void;
  close(): Promise<void>;
}

export function createOutbound({ database: pool, pollInterval = 1000, ...options }: OutboundOptions): OutboundService {
  const { store, inbound, settings, log } = options;
  const { accounts } = options;
  const database = mailDatabase(pool);
  const keys = new DkimKeys(database, settings.domain);
  const spamSigns = settings.spamHold === null ? null : new SpamSigns(settings.spamHold);
  const trace = options.trace ?? new TraceRecorder({ database: pool, settings, log });
  const context: OutboundContext = {
    database,
    store,
    accounts,
    inbound,
    settings,
    log,
    keys,
    trace,
    spamSigns,
    wake: () => scheduler.wake(),
  };
  const courier = new Courier(context, settings.sandbox ? null : new Transport({ ...options, database }));
  const slots = new Slots(roomForAttempts(openFileLimit()));
  const scheduler = new Scheduler(context, slots, (key) => courier.deliver(key));

  return {
    async checkSender(account, sender): Promise<void> {
      await checkEnabled(database, account);
      await checkOwner(context, account, await completeSender(context, account, sender));
      await checkLimit(context, database, { account: account.id, recipients: 1, at: new Date() });
    },
    checkRecipient: async (address, account) =>
      void (await destinationOf(context, address, account && { account: account.id })),
    send: (submission) =>
      send(context, courier, submission).catch(async (error: unknown) => {
        await traceRefusal(context, submission, error);
        throw error;
      }),
    cancel: (account, id) => cancel(context, { account, id }),
    sendNow: (account, id) => sendNow(context, { account, id }),
    stage: (message) => stage(context, message),
    queue: async (message) => database.transaction(await stage(context, message)),
    progress: (account, messageIds) => progress(context, account, messageIds),
    watch: (account, messageIds, listener) => watchProgress(context, account, messageIds, listener),
    dkimRecords: (domain) => keys.records(domain),
    dkimRotation: new DkimRotation(database, keys),
    admin: new QueueAdmin(context),
    counts: courier.counts,
    start: () => scheduler.start(pollInterval),
    close: async () => void (await Promise.all([courier.stop(), scheduler.stop(), options.trace ?? trace.close()])),
  };
}
