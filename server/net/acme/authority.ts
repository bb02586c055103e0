import { Agent } from "node:https";
import { isIP, type LookupFunction } from "node:net";
import acme from "acme-client";
import type { Dns } from "../dns.ts";
import type { KeyPair } from "../self-signed.ts";

export interface AuthorityOptions {
  directory: string;
  email: string | undefined;
  accountKey: string;
  dns: Dns;
  /** Who vouches for the authority's own server, if not Node's authorities. */
  ca?: string;
  /** Resolves once every node answers these HTTP challenges, which are by token. */
  publish(challenges: Record<string, string>): Promise<void>;
}

/** `refused` has the authority's reason for each name that it could not validate. */
export type Outcome = { pair: KeyPair } | { refused: Map<string, string> };

export type Order = (names: readonly string[]) => Promise<Outcome>;

const REQUEST_TIMEOUT = 30_000;
/** The longest common name (RFC 5280 Appendix A). */
const COMMON_NAME = 64;

export async function newKey(): Promise<string> {
  return (await acme.crypto.createPrivateEcdsaKey()).toString();
}

/** Registers the account, or finds it again. That agrees to the authority's terms. */
export async function openAuthority({
  directory,
  email,
  accountKey,
  dns,
  ca,
  publish,
}: AuthorityOptions): Promise<Order> {
  const httpsAgent = new Agent({ ca, lookup: lookupThrough(dns), autoSelectFamily: true });
  Object.assign(acme.axios.defaults, { httpsAgent, proxy: false, timeout: REQUEST_TIMEOUT });
  // The library's own retries sleep for as long as a rate limit lasts, and turn a network error into a TypeError.
  acme.axios.interceptors.request.clear();
  acme.axios.interceptors.response.clear();
  const client = new acme.Client({
    directoryUrl: directory,
    accountKey,
    backoffMin: 250,
    backoffMax: 10_000,
    backoffAttempts: 15,
  });
  // For an account that exists this is an update, which an authority may refuse if it has no field at all.
  await client.createAccount({ termsOfServiceAgreed: true, contact: email ? [`mailto:${email}`] : [] });

  return async (names) => {
    const order = await client.createOrder({ identifiers: names.map((value) => ({ type: "dns", value })) });
    const refused = await validate(client, order, publish);
    if (refused.size > 0) return { refused };
    const commonName = names.find((name) => name.length <= COMMON_NAME);
    // RSA, because some mail servers still offer no cipher for anything else.
    const [key, request] = await acme.crypto.createCsr(
      { commonName, altNames: [...names] },
      await acme.crypto.createPrivateRsaKey(),
    );
    await client.waitForValidStatus(order);
    return {
      pair: { cert: await client.getCertificate(await client.finalizeOrder(order, request)), key: key.toString() },
    };
  };
}

/** By HTTP-01 (RFC 8555 §8.3). */
async function validate(
  client: acme.Client,
  order: acme.Order,
  publish: AuthorityOptions["publish"],
): Promise<Map<string, string>> {
  const open = (await client.getAuthorizations(order)).filter(({ status }) => status !== "valid");
  const pending = open.map(({ identifier: { value: name }, challenges }) => {
    const challenge = challenges.find(({ type }) => type === "http-01");
    if (!challenge) throw new Error(`The authority offers no HTTP challenge for ${name}`);
    return { name, challenge };
  });
  const answers: Record<string, string> = {};
  for (const { challenge } of pending) answers[challenge.token] = await client.getChallengeKeyAuthorization(challenge);
  await publish(answers);
  for (const { challenge } of pending) if (challenge.status === "pending") await client.completeChallenge(challenge);
  const refused = new Map<string, string>();
  for (const { name, challenge } of pending) {
    await client.waitForValidStatus(challenge).catch(({ message }: Error) => refused.set(name, message));
  }
  return refused;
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
