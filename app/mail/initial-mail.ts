import { cookies } from "next/headers";
import { DEVICE_COOKIE, parseDevice } from "../../components/layout/device.ts";
import { parseLocation } from "../../components/mail/location.ts";
import { type InitialMail, initialRowCount, listOf } from "../../components/mail/state.ts";
import { services } from "../../server/runtime/services.ts";
import type { AccountId } from "../../server/store/types.ts";
import { attempt, type Session } from "../session.ts";

/** Extra rows beyond those that fill a tall window, so that the browser needs no second request. */
const SPARE_ROWS = 20;

/** Reads everything that the first render of the mail page shows. Returns null if the URL names no view. */
export async function readInitialMail(
  { account, storageId, webmail }: Session,
  path: string,
  query: string | null,
): Promise<InitialMail | null> {
  const [overview, retention] = await Promise.all([webmail.overview(), readRetention(account.id)]);
  const location = parseLocation(path, query, overview.mailboxes);
  if (location === null) return null;
  const device = parseDevice((await cookies()).get(DEVICE_COOKIE)?.value);
  const { view, openId } = location;
  const list = listOf({ view, preferences: overview.preferences, device });
  const [conversation, found] =
    openId === null
      ? [null, null]
      : await Promise.all([
          attempt(() => webmail.conversation(list, openId)),
          attempt(() => webmail.position(list, openId)),
        ]);
  const position = found?.ok ? found.value : null;
  const eachSide = initialRowCount({ device, preferences: overview.preferences }) + SPARE_ROWS;
  const offset = Math.max(0, (position ?? 0) - eachSide);
  const page = await attempt(() => webmail.page(list, offset, (position ?? 0) - offset + eachSide));
  return {
    account: { ...account, storageId },
    device,
    now: Date.now(),
    retention,
    overview,
    location,
    page,
    conversation,
    position,
  };
}

async function readRetention(account: AccountId): Promise<InitialMail["retention"]> {
  const recovery = services().store.recovery(account);
  const [{ recoveryDays }, { trash, junk }] = await Promise.all([recovery.policy(), recovery.autoEmpty()]);
  return { recoveryDays, trashDays: trash.chosen ?? trash.siteDefault, junkDays: junk.chosen ?? junk.siteDefault };
}
