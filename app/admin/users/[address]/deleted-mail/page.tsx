import Link from "next/link";
import { redirect } from "next/navigation";
import type { ReactNode } from "react";
import { Section, SettingsPage } from "../../../../../components/settings/page.tsx";
import { DeletedMail } from "../../../../../components/settings/recovery/deleted-mail.tsx";
import { urlWith } from "../../../../../components/settings/recovery/query.ts";
import { Callout } from "../../../../../components/settings/rows.tsx";
import { buttonClass } from "../../../../../components/ui/button.tsx";
import { services } from "../../../../../server/runtime/services.ts";
import { readRequest, type SearchParams } from "../../../../settings/deleted-mail/query.ts";
import { describeRetention } from "../../../../settings/deleted-mail/retention.ts";
import { adminPage } from "../../../guard.ts";
import { nameIn } from "../../../segment.ts";
import { eraseUserMail, recoverUserMail } from "./actions.ts";

interface PageProps {
  params: Promise<{ address: string }>;
  searchParams: SearchParams;
}

export default async function UserDeletedMailPage({ params, searchParams }: PageProps): Promise<ReactNode> {
  const segment = (await params).address;
  const parent = `/admin/users/${segment}`;
  const path = `${parent}/deleted-mail`;
  await adminPage(path);
  const { accounts, store, deletedMail } = services();
  const owner = (await accounts.find(nameIn(segment))) ?? redirect("/admin/users");
  const { query, filter, page } = await readRequest(searchParams);
  const recovery = store.recovery(owner.id);
  // A search tells what the mail contains, even if only its count is shown.
  const looksInside = Boolean(query.show || query.text || query.from);
  const foundAt = Date.now();
  const [policy, found] = await Promise.all([
    recovery.policy(),
    looksInside ? deletedMail.review(owner, filter, page) : recovery.list(filter, { offset: 0, limit: 0 }),
  ]);
  const show = (
    <Link href={urlWith(path, query, { show: "messages" })} prefetch={false} className={buttonClass({ size: "small" })}>
      Show messages
    </Link>
  );
  const hidden = (
    <Callout tone="plain" action={show}>
      Senders and subjects are private. Showing or searching them is recorded in the audit log.
    </Callout>
  );
  return (
    <SettingsPage
      title="Deleted mail"
      parent={{ title: owner.address, path: parent }}
      intro={describeRetention(policy)}
    >
      {policy.recoveryDays > 0 && (
        <Section title="Bring mail back" wide>
          <DeletedMail
            {...{ path, query, filter, found, foundAt }}
            address={owner.address}
            instead={looksInside || found.total === 0 ? undefined : hidden}
            recover={recoverUserMail}
            erase={eraseUserMail}
          />
        </Section>
      )}
    </SettingsPage>
  );
}
