import Link from "next/link";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { teamPath, userPath } from "../../../../components/admin/paths.ts";
import { DeleteUser, ProfileForm, QuotaForm, ResetPassword } from "../../../../components/admin/user-forms.tsx";
import { StorageUse } from "../../../../components/settings/account/storage-use.tsx";
import { ActionButton, ConfirmButton } from "../../../../components/settings/action-buttons.tsx";
import { Section, SettingsPage } from "../../../../components/settings/page.tsx";
import { Badge, Row, Rows } from "../../../../components/settings/rows.tsx";
import { When } from "../../../../components/settings/when.tsx";
import { buttonClass } from "../../../../components/ui/button.tsx";
import type { User } from "../../../../server/accounts/administration/api.ts";
import { services } from "../../../../server/runtime/services.ts";
import { adminPage } from "../../guard.ts";
import { nameIn } from "../../segment.ts";
import { LockedNotice } from "../../sign-in/locked-notice.tsx";
import * as actions from "../actions.ts";
import { AddressRows, InvitationRow } from "./people-rows.tsx";

const LIST = { title: "Users", path: "/admin/users" };

/** Where the page of an address without an account leads: to the account if it was renamed, and else to the list. */
async function pathInsteadOf(address: string): Promise<string> {
  const aliases = await services().accounts.administration.aliases.list({ search: address });
  const renamed = aliases.find((alias) => alias.address === address)?.formerOf;
  return renamed ? userPath(renamed) : LIST.path;
}

function Access({ user }: { user: User }): ReactNode {
  const { address, totp, disabled, handedOverTo } = user;
  return (
    <Rows label="Access">
      <Row title="Password" detail="For someone who has forgotten it.">
        <ResetPassword address={address} action={actions.resetUserPassword} />
      </Row>
      <InvitationRow user={user} />
      <Row
        title={
          <>
            Two-step sign-in <Badge tone={totp ? "good" : "plain"}>{totp ? "On" : "Off"}</Badge>
          </>
        }
        detail={
          totp ? "Turn it off for someone who has lost the app and the recovery codes." : "Users turn it on themselves."
        }
      >
        {totp && (
          <ConfirmButton
            label="Turn off"
            size="small"
            question="Turn off two-step sign-in?"
            action={actions.resetUserTotp}
            input={address}
            done="Two-step sign-in is off"
          >
            The password alone will open {address}, until its owner sets it up again. Make sure that the request really
            came from its owner.
          </ConfirmButton>
        )}
      </Row>
      <Row
        title={
          <>
            Account <Badge tone={disabled ? "danger" : "good"}>{disabled ? "Disabled" : "Enabled"}</Badge>
          </>
        }
        detail={
          handedOverTo
            ? "To enable it, undo the handover first."
            : "A disabled account cannot log in, and its queued mail goes on hold. Its mail still arrives."
        }
      >
        {!handedOverTo && (
          <ActionButton
            size="small"
            action={actions.setUserDisabled}
            input={{ address, disabled: !disabled }}
            undo={{ address, disabled }}
            done={disabled ? "Account enabled" : "Account disabled"}
          >
            {disabled ? "Enable" : "Disable"}
          </ActionButton>
        )}
      </Row>
      <Row
        title="Delete"
        detail={
          handedOverTo
            ? `Removes the account and any mail still in it. Its addresses then lead to ${handedOverTo}.`
            : "Removes the account, all its mail, and any alias that leads only to it."
        }
      >
        <DeleteUser address={address} action={actions.deleteUser} />
      </Row>
    </Rows>
  );
}

export default async function UserPage({ params }: { params: Promise<{ address: string }> }): Promise<ReactNode> {
  const segment = (await params).address;
  const { account } = await adminPage(`${LIST.path}/${segment}`);
  const { accounts } = services();
  // This is also where the page goes once its user has been deleted or renamed.
  const { address } = (await accounts.find(nameIn(segment))) ?? redirect(await pathInsteadOf(nameIn(segment)));
  const { users, teams } = accounts.administration;
  if (await teams.find(address)) redirect(teamPath(address));
  const [user, quota] = await Promise.all([users.get(address), users.quota(address)]);
  const { displayName, administrator, createdAt, lastLoginAt } = user;
  return (
    <SettingsPage
      title={address}
      parent={LIST}
      intro={
        <>
          Added <When time={createdAt} /> ·{" "}
          {lastLoginAt ? (
            <>
              Last login <When time={lastLoginAt} />
            </>
          ) : (
            "No login yet"
          )}
        </>
      }
    >
      <LockedNotice address={address} />
      <Section title="Profile">
        <ProfileForm address={address} profile={{ displayName, administrator }} action={actions.updateUser} />
      </Section>
      <Section title="Quota" description="A full account takes no new mail. What is already over a new limit is kept.">
        <StorageUse quota={quota} advice="Raise the limit, or have the user delete some mail." />
        <QuotaForm address={address} limits={quota.limits} action={actions.setUserQuota} />
      </Section>
      <Section title="Deleted mail" description="Mail and mailboxes that were deleted recently can be brought back.">
        <Link href={`${LIST.path}/${segment}/deleted-mail`} prefetch={false} className={`${buttonClass()} self-start`}>
          Bring mail back
        </Link>
      </Section>
      <Section title="Sign-ins" description="Who has signed in or tried to, from where, and with which password.">
        <Link href={`${userPath(address)}/sign-ins`} prefetch={false} className={`${buttonClass()} self-start`}>
          Sign-ins and devices
        </Link>
      </Section>
      <Section
        title="Stolen password"
        description="See what a thief could have left in the account, and shut the thief out."
      >
        <Link href={`${userPath(address)}/review`} prefetch={false} className={`${buttonClass()} self-start`}>
          Security review
        </Link>
      </Section>
      <Section title="Name change or leaving">
        <AddressRows user={user} isOwn={user.id === account.id} />
      </Section>
      <Section title="Access">
        {user.id === account.id ? (
          <p className="text-muted">
            This is your own account. Change its password under Password and security. Only another administrator can
            disable or delete it.
          </p>
        ) : (
          <Access user={user} />
        )}
      </Section>
    </SettingsPage>
  );
}
