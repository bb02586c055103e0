import { KeyedMutex } from "../async/keyed-mutex.ts";
import { isPosternError, PosternError } from "../base/errors.ts";
import type { PresetUser } from "../settings/sandbox.ts";
import type { SandboxParts } from "./parts.ts";
import { createUser, deleteUser, findUser, listUsers, presetUser, type SandboxUser } from "./users.ts";

/**
 * The operations that a test can apply to the whole server. They go through the store and the accounts service, so open
 * sessions are notified of them.
 */
export class Sandbox {
  readonly parts: SandboxParts;
  readonly #mutex = new KeyedMutex();
  readonly #closing = new AbortController();

  constructor(parts: SandboxParts) {
    this.parts = parts;
  }

  /** Aborts when the server begins to stop. */
  get closing(): AbortSignal {
    return this.#closing.signal;
  }

  /** Makes the preset users, and preloads mail. */
  async start(): Promise<void> {
    const { users, preload: folder } = this.parts.settings.presets;
    for (const user of users) {
      await presetUser(this.parts, user).catch((error: unknown) => {
        if (!isPosternError(error, "invalid")) throw error;
        throw new PosternError("invalid", `The preset user ${user.address} cannot be made. ${error.message}`);
      });
    }
    if (folder === undefined) return;
    // Loaded on first use, because most sandboxes start empty.
    const { preload } = await import("./preload.ts");
    await preload(this.parts, folder);
  }

  close(): void {
    this.#closing.abort();
  }

  /** Resolves when every operation that has already been requested is done. */
  idle(): Promise<void> {
    return this.#exclusively(async () => {});
  }

  createUser(user: PresetUser): Promise<SandboxUser> {
    return this.#exclusively(() => createUser(this.parts, user));
  }

  /** Deletes a user by login or address. Returns false if there is none. */
  deleteUser(name: string): Promise<boolean> {
    return this.#exclusively(async () => {
      const account = await findUser(this.parts, name);
      if (account) await deleteUser(this.parts, account.address);
      return account !== null;
    });
  }

  /** Erases all mail, so that none can be recovered. Accounts, mailboxes and sessions stay. */
  purge(): Promise<void> {
    return this.#exclusively(async () => {
      for (const { id } of await listUsers(this.parts)) {
        const mail = this.parts.store.account(id);
        for (const mailbox of await mail.mailboxes()) {
          if (mailbox.total > 0) await mail.write((writer) => writer.expunge(mailbox.id, "all")).catch(unlessGone);
        }
        await this.parts.store.recovery(id).erase({}).catch(unlessGone);
      }
    });
  }

  /** Deletes every account, every alias and every domain but the first, and starts again from the presets. */
  reset(): Promise<void> {
    return this.#exclusively(async () => {
      const { aliases, domains } = this.parts.accounts.administration;
      for (const { address } of await aliases.list()) await aliases.remove(address).catch(unlessGone);
      for (const { email } of await listUsers(this.parts)) await deleteUser(this.parts, email).catch(unlessGone);
      for (const { name, first } of await domains.list()) {
        // Mail that arrives during the reset creates an account, and a domain with an account cannot be removed.
        if (!first)
          await domains.remove(name).catch((error) => isPosternError(error, "not-allowed") || unlessGone(error));
      }
      await this.start();
    });
  }

  #exclusively<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.#mutex.take("change", work);
  }
}

/** Ignores the error for something that no longer exists, since clients may delete things while the sandbox works. */
export function unlessGone(error: unknown): undefined {
  if (!isPosternError(error, "not-found") && !isPosternError(error, "expunged")) throw error;
  return undefined;
}
