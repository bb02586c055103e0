/** Signs and verifies URLs with the INTERNAL mechanism of URLAUTH (RFC 4467). */
import { createHmac, randomBytes, timingSafeEqual } from "node:crypto";
import type { Account } from "../../accounts/api.ts";
import type { Octets } from "../../mime/types.ts";
import { find } from "../mailbox-names.ts";
import type { Session } from "../session.ts";
import { findTarget, type UrlTarget } from "./target.ts";
import type { Authorization, MessageUrl } from "./url.ts";

/** The first octet of a token names its algorithm, so that another can follow (§2.4.1). */
const HMAC_SHA256 = "01";

export function tokenFor(rump: Octets, key: Buffer): string {
  return HMAC_SHA256 + createHmac("sha256", key).update(rump, "latin1").digest("hex");
}

/**
 * Finds the account of a URL's user. A name without a domain is tried at the URL's host, and then at the first domain.
 */
export async function findUser(
  { services }: Session,
  { server }: MessageUrl,
  user = server?.user,
): Promise<Account | null> {
  if (!server || !user) return null;
  const { authenticator } = services;
  return (user.includes("@") ? null : await authenticator.find(`${user}@${server.host}`)) ?? authenticator.find(user);
}

/**
 * Verifies a signed URL and returns its target, using the rights that the signer has now (§7). Returns null if it is
 * not valid for this session.
 */
export async function findSignedTarget(session: Session, url: MessageUrl): Promise<UrlTarget | null> {
  const { authorization } = url;
  if (authorization?.verifier?.mechanism !== "INTERNAL" || authorization.expires < Date.now()) return null;
  if (!(await admits(session, url, authorization))) return null;
  const signer = await findUser(session, url);
  const { authenticator, store } = session.services;
  const found =
    signer && (await authenticator.isEnabled(signer.id)) ? await find(store.account(signer.id), url.mailbox) : null;
  const key = found?.mailbox.rights.includes("r") ? await found.account.accessKey(found.mailbox.id) : null;
  // Without a key a random one is used, so that the timing does not reveal whether the mailbox exists (§6).
  const expected = Buffer.from(tokenFor(authorization.rump, key ?? randomBytes(32)));
  const given = Buffer.from(authorization.verifier.token);
  return given.length === expected.length && timingSafeEqual(given, expected) ? findTarget(found, url) : null;
}

/**
 * Whether the URL's access identifier allows this session's user (§3). "submit" never does, since no account is a
 * submission entity. "authuser" and "anonymous" always do, since every caller has logged in.
 */
async function admits(session: Session, url: MessageUrl, { access }: Authorization): Promise<boolean> {
  if (access.kind === "user") return (await findUser(session, url, access.user))?.id === session.login.id;
  return access.kind !== "submit";
}
