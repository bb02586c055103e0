/** The INTERNAL mechanism of RFC 4467. */
import { createHmac, randomBytes, timingSafeEqual } from "node:crypto";
import type { Account } from "../../accounts/api.ts";
import type { Octets } from "../../mime/types.ts";
import { find } from "../mailbox-names.ts";
import type { Session } from "../session.ts";
import { findTarget, type Target } from "./target.ts";
import type { Authorization, MessageUrl } from "./url.ts";

/** The first octet of a token names its algorithm, so that another can follow (§2.4.1). */
const HMAC_SHA256 = "01";

export function tokenFor(rump: Octets, key: Buffer): string {
  return HMAC_SHA256 + createHmac("sha256", key).update(rump, "latin1").digest("hex");
}

/** A user without a domain belongs to the URL's host, or else to the first domain. */
export async function findUser(
  { services }: Session,
  { server }: MessageUrl,
  user = server?.user,
): Promise<Account | null> {
  if (!server || !user) return null;
  const { authenticator } = services;
  return (user.includes("@") ? null : await authenticator.find(`${user}@${server.host}`)) ?? authenticator.find(user);
}

/** What a signed URL names, reached with the rights that its signer has now (§7). Null if it is not valid here. */
export async function findSignedTarget(session: Session, url: MessageUrl): Promise<Target | null> {
  const { authorization } = url;
  if (authorization?.verifier?.mechanism !== "INTERNAL" || authorization.expires < Date.now()) return null;
  if (!(await admits(session, url, authorization))) return null;
  const signer = await findUser(session, url);
  const { authenticator, store } = session.services;
  const found =
    signer && (await authenticator.isEnabled(signer.id)) ? await find(store.account(signer.id), url.mailbox) : null;
  const key = found?.mailbox.rights.includes("r") ? await found.account.accessKey(found.mailbox.id) : null;
  // Without a key the work is done all the same (§6).
  const expected = Buffer.from(tokenFor(authorization.rump, key ?? randomBytes(32)));
  const given = Buffer.from(authorization.verifier.token);
  return given.length === expected.length && timingSafeEqual(given, expected) ? findTarget(found, url) : null;
}

/** No account is a submission entity, and nobody is anonymous (§3). */
async function admits(session: Session, url: MessageUrl, { access }: Authorization): Promise<boolean> {
  if (access.kind === "user") return (await findUser(session, url, access.user))?.id === session.login.id;
  return access.kind !== "submit";
}
