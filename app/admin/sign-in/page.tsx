import type { ReactNode } from "react";
import { LinkRow } from "../../../components/admin/link-row.tsx";
import { userPath } from "../../../components/admin/paths.ts";
import { PolicyForm } from "../../../components/admin/sign-in/policy-form.tsx";
import { ActionButton } from "../../../components/settings/action-buttons.tsx";
import { Section, SettingsPage } from "../../../components/settings/page.tsx";
import { Row, Rows } from "../../../components/settings/rows.tsx";
import { When } from "../../../components/settings/when.tsx";
import { lockedFrom } from "../../../server/accounts/sign-ins/wording.ts";
import { services } from "../../../server/runtime/services.ts";
import { adminPage } from "../guard.ts";
import { setSignInPolicy, unlockNetwork } from "./actions.ts";
import { UnlockButton } from "./locked-notice.tsx";

const SHOWN = 50;

export default async function SignInPage(): Promise<ReactNode> {
  await adminPage("/admin/sign-in");
  const { signIns, sitePolicy } = services().accounts;
  const [{ accounts, networks }, policy, unenrolled] = await Promise.all([
    signIns.lockouts(),
    sitePolicy.get(),
    sitePolicy.unenrolled(),
  ]);
  const lockedAccounts = accounts.map((each) => (
    <Row
      key={each.address}
      title={each.address}
      detail={
        <>
          Until <When time={each.until} />, {lockedFrom(each)}
        </>
      }
    >
      <UnlockButton address={each.address} />
    </Row>
  ));
  const lockedNetworks = networks.map(({ network, until }) => (
    <Row
      key={network}
      title={network}
      detail={
        <>
          Until <When time={until} />, for accounts that have not used it before
        </>
      }
    >
      <ActionButton
        size="small"
        aria-label={`Unlock ${network}`}
        action={unlockNetwork}
        input={network}
        done="Address unlocked"
      >
        Unlock
      </ActionButton>
    </Row>
  ));
  return (
    <SettingsPage title="Sign-in">
      <Section
        title="Locked out"
        description="Too many failed logins lock an account or an IP address out for 15 minutes."
      >
        <Rows label="Locked out" empty="Nothing is locked out.">
          {[...lockedAccounts, ...lockedNetworks]}
        </Rows>
      </Section>
      <Section
        title="Policy"
        description="Someone who must use two-step sign-in is asked to set it up before the browser shows anything else. That goes for you too."
      >
        <PolicyForm policy={policy} save={setSignInPolicy} />
      </Section>
      {policy.twoStep !== "optional" && (
        <Section title="Yet to set it up" description="A stolen password still opens these accounts.">
          <Rows label="Yet to set it up" empty="Everyone who must use two-step sign-in has set it up.">
            {unenrolled.slice(0, SHOWN).map((address) => (
              <LinkRow key={address} href={userPath(address)} title={address} detail={undefined} />
            ))}
          </Rows>
          {unenrolled.length > SHOWN && (
            <p className="text-muted">
              And {unenrolled.length - SHOWN} more, which <code>postern policy</code> lists.
            </p>
          )}
        </Section>
      )}
    </SettingsPage>
  );
}
