import { cookies } from "next/headers";
import { DEVICE_COOKIE, parseDevice } from "../../components/layout/device.ts";
import { parseLocation } from "../../components/mail/location.ts";
import { type InitialMail, listOf } from "../../components/mail/state.ts";
import { services } from "../../server/services.ts";
import { attempt, type Session } from "../session.ts";
import { storageIdOf } from "./storage-id.ts";

/** Rows on each side of the open one. That fills a tall window, with enough beyond it to need no second read. */
const FIRST_ROWS = 50;

/** All that the first paint shows. Null if the URL names no view. */
export async function readInitialMail(
  { account, accountCreatedAt, webmail }: Session,
  path: string,
  query: string | null,
): Promise<InitialMail | null> {
  const overview = await webmail.overview();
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
  const offset = Math.max(0, (position ?? 0) - FIRST_ROWS);
  const page = await attempt(() => webmail.page(list, offset, (position ?? 0) - offset + FIRST_ROWS));
  const storageId = storageIdOf(account, accountCreatedAt, services().settings.sandbox);
  return {
    account: { ...account, storageId },
    device,
    now: Date.now(),
    overview,
    location,
    page,
    conversation,
    position,
  };
}
