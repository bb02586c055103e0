import { detailOf } from "../../address/canonical.ts";
import { PosternError } from "../../base/errors.ts";
import type { Account } from "../api.ts";
import type { AccountsContext } from "../context.ts";
import { toAccount } from "../directory.ts";
import type { Destination, Poster } from "./api.ts";
import { type Holder, isHostRole, lookUp, MAX_LOOKUPS, MAX_NESTED, type Match } from "./lookup.ts";
import { isMember } from "./posting.ts";

export async function resolve(context: AccountsContext, written: string, poster?: Poster): Promise<Destination[]> {
  const { directory, policy } = context;
  const address = directory.parse(written);
  if (!address) throw new PosternError("invalid", "That is not an email address");
  const expansion = new Expansion(context, written, poster);
  const match = await lookUp(context, address);
  if (match) await expansion.expand(match, written, { path: [] });
  if (expansion.destinations.size > 0) return [...expansion.destinations.values()];
  if (expansion.hasRefused) throw new PosternError("no-right", "Only members may write to this list");

  const account = policy.openAccounts ? await directory.open(address) : null;
  if (account) return [{ address: written, account }];
  if (await directory.isLocal(address.domain)) throw new PosternError("not-found", "No such user here");
  throw new PosternError("not-allowed", "Relaying is not allowed");
}

/** The aliases and forwards that have been followed so far. */
interface Route {
  /** The accounts and aliases on the way. */
  path: readonly string[];
  /** The "+" detail of the last address on the way that had one. */
  detail?: string;
  /** The address that `detail` came from, unless it is the envelope recipient itself. */
  target?: string;
  /** The members-only lists on the way that the poster was admitted to. */
  lists?: readonly string[];
  /**
   * Set once a members-only list has admitted the poster. That also covers the lists nested in it, but not the lists
   * that its members forward to.
   */
  isAdmitted?: boolean;
}

/**
 * Follows aliases and forwarding from one recipient. Each step returns whether the mail reached any destination. If one
 * of an account's forwarding targets reaches none, because of a loop or a deleted target, the account keeps the mail,
 * so nothing is lost.
 */
class Expansion {
  /** By account id or outside address. */
  readonly destinations = new Map<number | string, Destination>();
  /** Whether a members-only list was left out. */
  hasRefused = false;
  readonly #context: AccountsContext;
  readonly #poster: Poster | undefined;
  readonly #isMember = new Map<string, boolean>();
  readonly #address: string;
  readonly #isLocal = new Map<string, boolean>();
  #lookups = 0;

  constructor(context: AccountsContext, address: string, poster: Poster | undefined) {
    this.#context = context;
    this.#poster = poster;
    this.#address = address;
  }

  async expand(match: Match, written: string, route: Route): Promise<boolean> {
    const { path } = route;
    if (path.includes(match.name)) return false;
    const onward: Route = { ...route, path: [...path, match.name] };
    if (match.membersOnly && this.#poster && !route.isAdmitted) {
      if (!(await this.#admits(match.name, this.#poster))) return false;
      onward.lists = [...(route.lists ?? []), match.name];
      onward.isAdmitted = true;
    }
    if (match.hasDetail) onward.detail = detailOf(written);
    if (match.hasDetail && path.length > 0) onward.target = written;
    let arrived = false;
    for (const target of match.others) {
      if (await this.#follow(target, match.name, null, onward)) arrived = true;
    }
    for (const holder of match.holders) {
      // An account that forwards to an alias of its own gets its copy like any other member.
      await this.#reach(path.includes(holder.address) ? { ...holder, forwardTo: [] } : holder, onward);
      arrived = true;
    }
    return arrived;
  }

  async #admits(list: string, poster: Poster): Promise<boolean> {
    const admits = this.#isMember.get(list) ?? (await isMember(this.#context, list, poster));
    this.#isMember.set(list, admits);
    this.hasRefused ||= !admits;
    return admits;
  }

  async #reach(holder: Holder, { path, isAdmitted: _, ...carried }: Route): Promise<void> {
    const account = toAccount(holder);
    const onward = { ...carried, path: [...path, account.address] };
    let keeps = holder.keepCopy || holder.forwardTo.length === 0;
    for (const target of holder.forwardTo) {
      if (!(await this.#follow(target, account.address, account, onward))) keeps = true;
    }
    if (keeps) this.#add(account.id, { address: this.#address, account, needs: holder.needs, ...carried }, path);
  }

  async #follow(target: string, via: string, owner: Account | null, route: Route): Promise<boolean> {
    const { directory, forwardsOutside } = this.#context;
    const address = directory.parse(target);
    if (!address) return false;
    const isLocal = this.#isLocal.get(address.domain) ?? (await directory.isLocal(address.domain));
    this.#isLocal.set(address.domain, isLocal);
    if (!isLocal && !isHostRole(this.#context, address)) {
      const forward = { address: this.#address, forwardTo: target, via, owner };
      if (forwardsOutside)
        this.#add(address.address, route.lists ? { ...forward, lists: route.lists } : forward, route.path);
      return forwardsOutside;
    }
    // An account can keep mail when the look-ups run out, but an alias cannot. So aliases get an extra allowance:
    // enough to finish the first alias and to expand the whole of the last.
    const match =
      ++this.#lookups > MAX_LOOKUPS + (owner ? 0 : 2 * MAX_NESTED) ? null : await lookUp(this.#context, address);
    return match !== null && this.expand(match, target, route);
  }

  #add(key: number | string, destination: Destination, path: readonly string[]): void {
    if (this.destinations.has(key)) return;
    const account = "account" in destination ? destination.account : destination.owner;
    const through = [...new Set(path)].filter((address) => address !== account?.address);
    this.destinations.set(key, through.length > 0 ? { ...destination, through } : destination);
  }
}
