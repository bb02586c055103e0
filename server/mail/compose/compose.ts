import { Correspondents } from "../../contacts/correspondents.ts";
import type { Store } from "../../store/api.ts";
import type { EmailId } from "../../store/types.ts";
import { emailIdSchema, validate } from "../schemas.ts";
import type { Compose, ComposeAccount, ComposeCalls } from "./api.ts";
import type { ComposeContext } from "./context.ts";
import { discard, save } from "./drafts.ts";
import * as schemas from "./schemas.ts";
import { cancel, problemWith, send, sendNow, watchDeliveries } from "./send.ts";
import { configure, readSettings } from "./settings.ts";
import { convert, start } from "./start.ts";
import { noSuchUpload, readUpload, storeUpload, touchUploads } from "./uploads.ts";

export interface ComposeOptions extends Pick<ComposeContext, "database" | "accounts" | "outbound" | "maxMessageSize"> {
  store: Store;
  /** The clock, in milliseconds since 1970. */
  now?: () => number;
}

export function createCompose({ store, now = Date.now, ...shared }: ComposeOptions): Compose {
  const correspondents = new Correspondents();
  return {
    account(account): ComposeAccount {
      const context: ComposeContext = { ...shared, account, store: store.account(account.id), now };
      return {
        calls: callsOf(context, correspondents),
        upload: (bytes) => storeUpload(context, bytes),
        async readUpload(id): Promise<AsyncIterable<Buffer>> {
          const size = (await touchUploads(context, [validate(schemas.uploadIdSchema, id)])).get(id);
          if (size === undefined) throw noSuchUpload();
          return readUpload(context, { id, size });
        },
        watchDeliveries: async (emailIds, listener) =>
          watchDeliveries(context, validate(schemas.emailIdsSchema, emailIds) as EmailId[], listener),
      };
    },
  };
}

function callsOf(context: ComposeContext, correspondents: Correspondents): ComposeCalls {
  return {
    start: async (request) => start(context, validate(schemas.startSchema, request)),
    save: async (draft) => save(context, validate(schemas.draftSchema, draft)),
    discard: async (draft) => discard(context, validate(schemas.draftSchema, draft)),
    convert: async (draft) => convert(context, validate(schemas.draftSchema, draft)),
    async send(request) {
      const { draft, at } = validate(schemas.sendSchema, request);
      return send(context, draft, at);
    },
    cancel: async (id) => cancel(context, validate(schemas.queueIdSchema, id)),
    sendNow: async (emailId) => sendNow(context, validate(emailIdSchema, emailId) as EmailId),
    complete: async (text) => correspondents.complete(context, validate(schemas.typedSchema, text)),
    async check(addresses) {
      const problems: (string | null)[] = [];
      for (const address of validate(schemas.addressesSchema, addresses))
        problems.push(await problemWith(context, address));
      return problems;
    },
    settings: () => readSettings(context),
    configure: async (change) => configure(context, validate(schemas.configureSchema, change)),
  };
}
