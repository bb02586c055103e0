import type { Transaction } from "../../../db/driver/transaction.ts";
import { canonicalAddress, withoutDetail } from "../../address/canonical.ts";
import { PosternError } from "../../base/errors.ts";
import { MAX_NESTED } from "../routing/lookup.ts";

/** The maximum number of accounts and outside addresses that one alias leads to, through all its nested aliases. */
const MAX_MEMBERS = 1000;

const ALIASES = `
  SELECT address, outside AS others, (SELECT count(*) FROM alias_accounts WHERE alias = address) AS accounts FROM aliases`;
const ACCOUNTS = "SELECT address FROM accounts WHERE address = ANY($1::text[])";
const DOMAIN_ALIASES = "SELECT name, alias_of AS main FROM domains WHERE alias_of IS NOT NULL";

interface Node {
  /** The targets that are not simply an account: aliases, "+" addresses and addresses on other servers. */
  others: string[];
  /** How many of the targets are plain accounts. */
  accounts: number;
}

interface Size {
  nested: number;
  members: number;
}

/**
 * A snapshot of which aliases lead to which, read in one transaction. It is used to find loops and to enforce size
 * limits.
 */
export class AliasGraph {
  readonly #aliases: Map<string, Node>;
  /** The addresses of the accounts that an entry in some alias's `others` could refer to. */
  readonly #accounts: Set<string>;
  /** The main domain of each domain alias. */
  readonly #mainDomains: Map<string, string>;
  readonly #sizes = new Map<string, Size>();

  private constructor(aliases: Map<string, Node>, accounts: Set<string>, mainDomains: Map<string, string>) {
    this.#mainDomains = mainDomains;
    this.#aliases = aliases;
    this.#accounts = accounts;
  }

  /**
   * Reads all aliases. Of the accounts, it loads only those that an alias's `others` or an address in `also` could
   * refer to.
   */
  static async read(transaction: Transaction, also: readonly string[] = []): Promise<AliasGraph> {
    const rows = await transaction.query<Node & { address: string }>(ALIASES);
    const domains = await transaction.query<{ name: string; main: string }>(DOMAIN_ALIASES);
    const mainDomains = new Map(domains.map(({ name, main }) => [name, main]));
    const targets = [...also, ...rows.flatMap(({ others }) => others)];
    const names = targets.flatMap((target) => possibleNames(target, mainDomains));
    const accounts = await transaction.query<{ address: string }>(ACCOUNTS, [names]);
    return new AliasGraph(
      new Map(rows.map(({ address, ...node }) => [address, node])),
      new Set(accounts.map(({ address }) => address)),
      mainDomains,
    );
  }

  /** The account or alias that a target names, if any. */
  nameOf(target: string): string | undefined {
    return possibleNames(target, this.#mainDomains).find((name) => this.#exists(name));
  }

  /**
   * Returns the account or alias that owns this exact address, directly or through a domain alias. Unlike `nameOf`, it
   * does not strip a "+" detail.
   */
  holderOf(address: string): string | undefined {
    const localPart = address.slice(0, address.lastIndexOf("@") + 1);
    return possibleNames(address, this.#mainDomains).find((name) => name.startsWith(localPart) && this.#exists(name));
  }

  isAlias(name: string): boolean {
    return this.#aliases.has(name);
  }

  /** Each target in `others` that lies in this domain, with its alias. */
  targetsIn(domain: string): { alias: string; target: string }[] {
    return [...this.#aliases].flatMap(([alias, { others }]) =>
      others.filter((target) => target.endsWith(`@${domain}`)).map((target) => ({ alias, target })),
    );
  }

  /** Returns each alias that targets the account or alias `name`, together with all its `others`. */
  targetsLeadingTo(name: string): [alias: string, others: string[]][] {
    return this.leadingTo(name).map((alias) => [alias, this.#aliases.get(alias)?.others ?? []]);
  }

  /** The aliases that have this account or alias among their `others`. */
  leadingTo(name: string): string[] {
    const leads = ({ others }: Node): boolean => others.some((target) => this.nameOf(target) === name);
    return [...this.#aliases].flatMap(([address, node]) => (leads(node) ? address : [])).sort();
  }

  /** Throws if the alias is in a loop, or if it or an alias that leads to it has grown too large. */
  check(alias: string): void {
    const affected = new Set([alias]);
    for (const name of affected) {
      const { nested, members } = this.#sizeOf(name, []);
      if (nested > MAX_NESTED) {
        throw new PosternError("limit", `${name} would lead through more than ${MAX_NESTED} aliases and + addresses.`);
      }
      if (members > MAX_MEMBERS) {
        throw new PosternError("limit", `${name} would lead to more than ${MAX_MEMBERS} addresses.`);
      }
      for (const parent of this.leadingTo(name)) affected.add(parent);
    }
  }

  /**
   * Removes an account from the graph, and then every alias that is left without a target. Returns the aliases whose
   * `others` changed.
   */
  removeAccount(address: string): Map<string, Node> {
    const changed = new Map<string, Node>();
    const gone = new Set([address]);
    for (const [alias, node] of this.#aliases) if (node.accounts + node.others.length === 0) gone.add(alias);
    for (const name of gone) {
      for (const [alias, node] of this.#aliases) {
        const others = node.others.filter((target) => this.nameOf(target) !== name);
        if (others.length < node.others.length) changed.set(alias, Object.assign(node, { others }));
        if (node.accounts + others.length === 0) gone.add(alias);
      }
    }
    return changed;
  }

  #exists(name: string): boolean {
    return this.#aliases.has(name) || this.#accounts.has(name);
  }

  /**
   * Counts the nested aliases and final members of an alias, and throws on a loop. A target reached by two paths counts
   * twice, because routing looks it up twice.
   */
  #sizeOf(alias: string, path: readonly string[]): Size {
    if (path.includes(alias)) {
      const loop = [...path.slice(path.indexOf(alias)), alias].join(" leads to ");
      throw new PosternError("invalid", `That would make a loop: ${loop}.`);
    }
    const node = this.#aliases.get(alias);
    const known = node ? this.#sizes.get(alias) : { nested: 0, members: 1 };
    if (known) return known;
    const size = { nested: 0, members: node?.accounts ?? 0 };
    for (const name of (node?.others ?? []).map((target) => this.nameOf(target))) {
      const { nested, members } = this.#sizeOf(name ?? "", [...path, alias]);
      size.nested += name === undefined ? 0 : nested + 1;
      size.members += members;
    }
    this.#sizes.set(alias, size);
    return size;
  }
}

/** Lists the account or alias names that a target could refer to, in the order in which routing tries them. */
function possibleNames(target: string, mainDomains: ReadonlyMap<string, string>): string[] {
  const address = canonicalAddress(target, "");
  if (!address) return [];
  const main = mainDomains.get(address.domain);
  const atMain =
    main === undefined ? [] : [`${address.localPart}@${main}`, withoutDetail({ ...address, domain: main })];
  return [address.address, withoutDetail(address), ...atMain];
}
