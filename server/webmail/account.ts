import { z } from "zod";
import { recordedJunkReasons } from "../inbound/junk/verdicts.ts";
import type { MailContext } from "../mail/context.ts";
import { type MailAccounts, readConversation } from "../mail/conversation/conversation.ts";
import { createLabel, deleteLabel, updateLabel } from "../mail/labels/labels.ts";
import type { ListCache } from "../mail/list/list-cache.ts";
import { findPosition, readPage } from "../mail/list/page.ts";
import { type ResolvedList, resolveList } from "../mail/list/resolve-list.ts";
import { createMailbox, deleteMailbox, renameMailbox } from "../mail/mailboxes/edit.ts";
import { act, empty } from "../mail/organise/actions.ts";
import { select } from "../mail/organise/selection.ts";
import { undo } from "../mail/organise/undo.ts";
import * as schemas from "../mail/schemas.ts";
import { validate } from "../mail/schemas.ts";
import { deleteSearch, saveSearch, updateSearch } from "../mail/search/saved-searches.ts";
import { listShares, share } from "../mail/sharing/grants.ts";
import { permitted } from "../mail/sharing/organise.ts";
import { findEmails, isGuest, managedMail, manages } from "../mail/sharing/visits.ts";
import { recordedChecks } from "../sender-checks/records.ts";
import { createSenderRules } from "../sender-checks/rules/service.ts";
import type { EmailId } from "../store/types.ts";
import type { WebmailAccount } from "./api.ts";
import { readOverview } from "./overview.ts";
import {
  isRemoteAllowed,
  preferencesChangeSchema,
  readPreferences,
  readSender,
  remoteSenders,
  senderChangeSchema,
  setPreferences,
  setRemoteAllowed,
  setSender,
} from "./preferences.ts";
import { openEmail } from "./reader/reader.ts";

const checked = {
  id: (input: unknown): number => validate(schemas.idSchema, input),
  emailId: (input: unknown): EmailId => validate(schemas.emailIdSchema, input) as EmailId,
  name: (input: unknown): string => validate(schemas.nameSchema, input),
  level: (input: unknown): string => validate(schemas.mailboxNameSchema, input),
  parent: (input: unknown): string | null => validate(schemas.pathSchema.nullable(), input),
  keyword: (input: unknown): string => validate(schemas.keywordSchema, input),
  address: (input: unknown): string => validate(schemas.addressSchema, input),
};

/** Builds one account's `WebmailAccount`. Arguments are validated here, so the code in mail/ never sees raw input. */
export function webmailAccount(
  context: MailContext,
  listCache: ListCache,
  accounts: MailAccounts,
  events: WebmailAccount["events"],
): WebmailAccount {
  const resolve = (list: unknown): Promise<ResolvedList> => resolveList(context, validate(schemas.listSchema, list));
  const managed = async (owner: unknown): Promise<MailContext> => ({
    ...context,
    store: await managedMail(context.store, validate(schemas.idSchema.optional(), owner)),
  });
  const account: WebmailAccount = {
    overview: () => readOverview(context),
    events,

    async page(list, offset, limit) {
      const window = [validate(schemas.offsetSchema, offset), validate(schemas.limitSchema, limit)] as const;
      const resolved = await resolve(list);
      return readPage(resolved, await listCache.read(resolved), ...window);
    },
    async position(list, emailId) {
      const resolved = await resolve(list);
      return findPosition(resolved.context, await listCache.read(resolved), checked.emailId(emailId));
    },
    conversation: async (list, emailId) => readConversation(await resolve(list), accounts, checked.emailId(emailId)),
    open: (emailId) => openEmail(context.store, account, createSenderRules(context.database), emailId),

    async act(selection, input) {
      const action = validate(schemas.actionSchema, input);
      const selected = await select(context, listCache, validate(schemas.selectionSchema, selection));
      return act(await permitted(selected, action), action);
    },
    undo: (token) => undo(context, token),
    empty: async (role, asOf, owner) =>
      empty(
        await managed(owner),
        validate(z.enum(["trash", "junk"]), role),
        validate(schemas.asOfSchema.optional(), asOf),
      ),

    createMailbox: async (name, parent, owner) =>
      createMailbox(await managed(owner), checked.level(name), checked.parent(parent)),
    renameMailbox: async (id, name, parent) =>
      renameMailbox(context, checked.id(id), checked.level(name), checked.parent(parent)),
    deleteMailbox: async (id) => deleteMailbox(context, checked.id(id)),

    shares: async (id) => listShares(context.store, checked.id(id)),
    share: async (id, address, level) =>
      share(
        context.store,
        accounts,
        checked.id(id),
        validate(schemas.guestSchema, address),
        validate(schemas.shareLevelSchema, level),
      ),

    createLabel: async (name, color) =>
      createLabel(context, checked.name(name), validate(schemas.colorSchema.optional(), color)),
    updateLabel: async (keyword, change) =>
      updateLabel(context, checked.keyword(keyword), validate(schemas.labelChangeSchema, change)),
    deleteLabel: async (keyword) => deleteLabel(context, checked.keyword(keyword)),

    saveSearch: async (name, query) => saveSearch(context, checked.name(name), validate(schemas.querySchema, query)),
    updateSearch: async (id, change) =>
      updateSearch(context, checked.id(id), validate(schemas.searchChangeSchema, change)),
    deleteSearch: async (id) => deleteSearch(context, checked.id(id)),

    preferences: () => readPreferences(context),
    setPreferences: async (change) => setPreferences(context, validate(preferencesChangeSchema, change)),
    remoteSenders: () => remoteSenders(context),
    senderPreferences: async (address) => readSender(context, checked.address(address)),
    setSenderPreferences: async (address, change) =>
      setSender(context, checked.address(address), validate(senderChangeSchema, change)),
    async senderChecks(emailId) {
      const { store } = await findEmails(context.store, [checked.emailId(emailId)]);
      return recordedChecks(context.database, store.id, emailId);
    },
    async junkReasons(emailId) {
      const { store } = await findEmails(context.store, [checked.emailId(emailId)]);
      // The reasons reveal the owner's rules and blocked senders, so only the owner and a team's members get them.
      const isOthers = isGuest(store) && !manages(store, await store.mailboxes());
      return isOthers ? [] : recordedJunkReasons(context.database, store.id, emailId);
    },
    remoteAllowed: async (emailId) => isRemoteAllowed(context, checked.emailId(emailId)),
    setRemoteAllowed: async (emailId, allowed) =>
      setRemoteAllowed(context, checked.emailId(emailId), validate(z.boolean(), allowed)),
  };
  return account;
}
