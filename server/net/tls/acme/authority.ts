import { Agent } from "node:https";
import { isIP, type LookupFunction } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import acme from "acme-client";
import { z } from "zod";
import { MINUTE } from "../../../async/time.ts";
import type { Dns } from "../../dns.ts";
import type { KeyPair } from "../self-signed.ts";
import { AuthorityError, parseRetryAfter } from "./errors.ts";

export interface AuthorityOptions {
  directory: string;
  email: string | undefined;
  accountKey: string;
  dns: Dns;
  /** The CA certificate that the ACME server's own TLS certificate is checked against, in place of Node's defaults. */
  ca?: string;
  /** Publishes the answers to HTTP challenges, keyed by token. Resolves once every node can serve them. */
  publish(challenges: Record<string, string>): Promise<void>;
}

/** The steps of RFC 8555 §7.4. Each throws an `AuthorityError` if the authority refuses. */
export interface Authority {
  newOrder(names: readonly string[]): Promise<acme.Order>;
  /** Returns the authority's reason for each name that it could not validate. */
  validate(order: acme.Order): Promise<Map<string, string>>;
  finalize(order: acme.Order, names: readonly string[]): Promise<KeyPair>;
}

/** An order or an authorization, to which `configureHttp` has added the Retry-After of its response. */
type Polled = { status: string; retryAfter?: number };

const REQUEST_TIMEOUT = 30_000;
/** In milliseconds: how long the authority may take over a validation or an issuance, and the delays between polls. */
const POLLING = { total: 2 * MINUTE, firstDelay: 250, maxDelay: 10_000 };
/** The longest common name (RFC 5280 Appendix A). */
const MAX_COMMON_NAME_LENGTH = 64;

export async function newKey(): Promise<string> {
  return (await acme.crypto.createPrivateEcdsaKey()).toString();
}

/** Returns the names by which CAA records permit this authority, if its directory lists them (RFC 8555 §7.1.1). */
export async function caaIdentities(options: Pick<AuthorityOptions, "directory" | "dns" | "ca">): Promise<string[]> {
  configureHttp(options);
  const { data } = await acme.axios.get(options.directory);
  const directory = z.object({ meta: z.object({ caaIdentities: z.array(z.string().toLowerCase()) }) }).safeParse(data);
  return directory.data?.meta.caaIdentities ?? [];
}

/** Registers the ACME account or finds the existing one, and thereby agrees to the authority's terms of service. */
export async function openAuthority(options: AuthorityOptions): Promise<Authority> {
  const { directory, email, accountKey, publish } = options;
  configureHttp(options);
  const client = new acme.Client({ directoryUrl: directory, accountKey });
  // `contact` is sent even if empty. For an existing account this is an update, which may be refused if it has no
  // field.
  await client.createAccount({ termsOfServiceAgreed: true, contact: email ? [`mailto:${email}`] : [] });
  return {
    newOrder: (names) => client.createOrder({ identifiers: names.map((value) => ({ type: "dns", value })) }),
    validate: (order) => validate(client, order, publish),
    finalize: (order, names) => finalize(client, order, names),
  };
}

function configureHttp({ dns, ca }: Pick<AuthorityOptions, "dns" | "ca">): void {
  const httpsAgent = new Agent({ ca, lookup: lookupThrough(dns), autoSelectFamily: true });
  Object.assign(acme.axios.defaults, { httpsAgent, proxy: false, timeout: REQUEST_TIMEOUT });
  // This removes the library's retries. They sleep as long as a rate limit lasts, and turn a network error into a
  // TypeError.
  acme.axios.interceptors.request.clear();
  acme.axios.interceptors.response.clear();
  // The library's errors keep only the text of a refusal and its results have no headers, so we capture both here.
  acme.axios.interceptors.response.use((response) => {
    const { status, data, headers } = response;
    const retryAfter = parseRetryAfter(headers);
    // The library repeats a request whose nonce was refused.
    const isBadNonce = data?.type === "urn:ietf:params:acme:error:badNonce";
    if (status >= 400 && !isBadNonce) throw new AuthorityError(data, { status, retryAfter });
    if (data && typeof data === "object") data.retryAfter = retryAfter;
    return response;
  });
}

/** Proves control of the order's names by HTTP-01 (RFC 8555 §8.3), and returns the reason for each that failed. */
async function validate(
  client: acme.Client,
  order: acme.Order,
  publish: AuthorityOptions["publish"],
): Promise<Map<string, string>> {
  const refused = new Map<string, string>();
  const open = (await client.getAuthorizations(order)).filter(({ status }) => status !== "valid");
  const pending = open.flatMap(({ identifier: { value: name }, challenges, url }) => {
    const challenge = challenges.find(({ type }) => type === "http-01");
    if (!challenge) refused.set(name, "the authority offers no HTTP challenge");
    return challenge ? [{ name, challenge, url }] : [];
  });
  const answers: Record<string, string> = {};
  for (const { challenge } of pending) answers[challenge.token] = await client.getChallengeKeyAuthorization(challenge);
  await publish(answers);
  for (const { name, challenge } of pending.filter(({ challenge }) => challenge.status === "pending")) {
    await client.completeChallenge(challenge).catch((error: unknown) => {
      if (!(error instanceof AuthorityError && error.mayConcernNames)) throw error;
      refused.set(name, error.message);
    });
  }
  for (const { name, url } of pending.filter(({ name }) => !refused.has(name))) {
    const read = async (): Promise<acme.Authorization> =>
      (await client.getAuthorizations({ ...order, authorizations: [url] }))[0] as acme.Authorization;
    const { status, challenges } = await poll(read);
    const error = challenges.find((challenge) => challenge.error)?.error;
    if (status !== "valid") refused.set(name, error ? new AuthorityError(error).message : `it is ${status}`);
  }
  return refused;
}

async function finalize(client: acme.Client, order: acme.Order, names: readonly string[]): Promise<KeyPair> {
  async function reach(wanted: acme.Order["status"][], known?: acme.Order): Promise<acme.Order> {
    const current = await poll(() => client.getOrder(order), known);
    if (current.status === "invalid") throw new AuthorityError(current.error);
    if (!wanted.includes(current.status)) throw new Error(`The order is still ${current.status}`);
    return current;
  }

  const commonName = names.find((name) => name.length <= MAX_COMMON_NAME_LENGTH);
  // RSA, because some mail servers still offer no cipher for anything else.
  const [key, request] = await acme.crypto.createCsr(
    { commonName, altNames: [...names] },
    await acme.crypto.createPrivateRsaKey(),
  );
  await reach(["ready", "valid"]);
  const issued = await reach(["valid"], await client.finalizeOrder(order, request));
  return { cert: await client.getCertificate(issued), key: key.toString() };
}

/**
 * Polls an order or authorization until the authority has decided or the time is up, and never sooner than its
 * Retry-After allows (RFC 8555 §7.5.1). `known` takes the place of the first read. A temporary failure is retried.
 */
async function poll<Resource extends Polled>(read: () => Promise<Resource>, known?: Resource): Promise<Resource> {
  const deadline = performance.now() + POLLING.total;
  const tryRead = (): Promise<Resource | Error> => read().catch((error: Error) => error);
  let answer = known ?? (await tryRead());
  for (let backoff = POLLING.firstDelay; ; backoff = Math.min(2 * backoff, POLLING.maxDelay)) {
    if (answer instanceof AuthorityError && answer.mayConcernNames) throw answer;
    if (!(answer instanceof Error) && !["pending", "processing"].includes(answer.status)) return answer;
    const retryAfter = "retryAfter" in answer ? (answer.retryAfter as number | undefined) : undefined;
    const pause = Math.max(backoff, (retryAfter ?? 0) * 1000);
    if (performance.now() + pause > deadline) {
      if (answer instanceof Error) throw answer;
      if (pause <= POLLING.maxDelay) return answer;
      throw new AuthorityError({ detail: "The authority needs more time" }, { retryAfter });
    }
    await sleep(pause);
    answer = await tryRead();
  }
}

function lookupThrough(dns: Dns): LookupFunction {
  return (host, _options, done) => {
    dns.addresses(host).then(
      (found) =>
        done(
          found.length > 0 ? null : new Error(`${host} has no address`),
          found.map((address) => ({ address, family: isIP(address) })),
        ),
      (error: Error) => done(error, []),
    );
  };
}
