import Link from "next/link";
import type { ReactNode } from "react";
import { AddUser } from "../../../components/admin/add-user.tsx";
import { LinkRow } from "../../../components/admin/link-row.tsx";
import { userPath } from "../../../components/admin/paths.ts";
import { SettingsPage } from "../../../components/settings/page.tsx";
import { Badge } from "../../../components/settings/rows.tsx";
import { When } from "../../../components/settings/when.tsx";
import { buttonClass } from "../../../components/ui/button.tsx";
import type { User } from "../../../server/accounts/administration/api.ts";
import { fullnessOf } from "../../../server/format/fullness.ts";
import { formatSize } from "../../../server/format/sizes.ts";
import { services } from "../../../server/runtime/services.ts";
import { adminPage } from "../guard.ts";
import { Listing, type ListingQuery } from "../listing.tsx";
import { addUser } from "./actions.ts";
import { addInvitedUser } from "./people-actions.ts";

async function UserRow({ user, locked }: { user: User; locked: boolean }): Promise<ReactNode> {
  const { id, address, displayName, administrator, disabled, totp, lastLoginAt } = user;
  const quota = await services().store.account(id).quota();
  const [fullest] = fullnessOf(quota);
  const badges = (
    <>
      {administrator && <Badge tone="good">Administrator</Badge>}
      {totp && <Badge>Two-step</Badge>}
      {user.invitedUntil &&
        (user.invitedUntil.getTime() > Date.now() ? (
          <Badge>Invited</Badge>
        ) : (
          <Badge tone="warning">Invitation expired</Badge>
        ))}
      {user.handedOverTo && <Badge>Handed over</Badge>}
      {disabled && <Badge tone="danger">Disabled</Badge>}
      {locked && <Badge tone="warning">Locked out</Badge>}
      {fullest?.level === "nearly-full" && <Badge tone="warning">Nearly full</Badge>}
      {fullest?.level === "full" && <Badge tone="danger">Full</Badge>}
    </>
  );
  const detail = (
    <>
      {displayName !== "" && (
        <>
          <bdi>{displayName}</bdi> ·{" "}
        </>
      )}
      {fullest?.text ?? formatSize(quota.used.storage)} ·{" "}
      {lastLoginAt ? (
        <>
          Last login <When time={lastLoginAt} />
        </>
      ) : (
        "No login yet"
      )}
    </>
  );
  return <LinkRow href={userPath(address)} title={address} badges={badges} detail={detail} />;
}

export default async function UsersPage({ searchParams }: { searchParams: ListingQuery }): Promise<ReactNode> {
  await adminPage("/admin/users");
  const { users, domains } = services().accounts.administration;
  const locked = new Set((await services().accounts.signIns.lockouts()).accounts.map(({ address }) => address));
  return (
    <SettingsPage
      title="Users"
      actions={
        <>
          <Link href="/admin/users/import" prefetch={false} className={buttonClass()}>
            Add from a file
          </Link>
          <AddUser domains={await domains.list()} add={addUser} invite={addInvitedUser} />
        </>
      }
    >
      <Listing
        path="/admin/users"
        label="Users"
        empty="There are no more users."
        query={searchParams}
        list={(page) => users.list(page)}
      >
        {(user) => <UserRow key={user.id} user={user} locked={locked.has(user.address)} />}
      </Listing>
    </SettingsPage>
  );
}
