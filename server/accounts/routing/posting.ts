import { statement } from "../../../db/statement.ts";
import { withoutDetail } from "../../address/canonical.ts";
import type { AccountsContext } from "../context.ts";
import type { Poster } from "./api.ts";
import { membersOf } from "./members.ts";

/** Some servers sign their envelope senders, as in `prvs=1234abcdef=jo@example.com` (BATV). */
const BOUNCE_TAG = /^(?:ms)?prvs1?=[^=@]+=/i;

const TEAMS_OF = statement<{ id: number }>("SELECT team_id AS id FROM team_members WHERE account_id = $1");

/**
 * Whether the poster is a member of the list, or belongs to a team that is. A local address counts if all the accounts
 * behind it are members, so members may write from their aliases. Being the target of a member's forwarding does not
 * count.
 */
export async function isMember(context: AccountsContext, list: string, poster: Poster): Promise<boolean> {
  const { directory } = context;
  const listAddress = directory.parse(list);
  if (!listAddress) return false;
  const members = await membersOf(context, listAddress);
  const isOnList = async (id: number): Promise<boolean> =>
    members.accounts.has(id) ||
    (await context.database.query(TEAMS_OF, [id])).some((team) => members.accounts.has(team.id));
  if ("account" in poster) return isOnList(poster.account);

  const address = poster.address.includes("@") ? directory.parse(poster.address.replace(BOUNCE_TAG, "")) : null;
  if (!address) return false;
  if (!(await directory.isLocal(address.domain))) {
    return members.outside.has(address.address) || members.outside.has(withoutDetail(address));
  }
  const writers = [...(await membersOf(context, address)).accounts.keys()];
  for (const id of writers) if (!(await isOnList(id))) return false;
  return writers.length > 0;
}
