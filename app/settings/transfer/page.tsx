import type { ReactNode } from "react";
import { Section, SettingsPage } from "../../../components/settings/page.tsx";
import { ExportForm } from "../../../components/transfer/export-form.tsx";
import { Importing } from "../../../components/transfer/importing.tsx";
import { services } from "../../../server/runtime/services.ts";
import { pageSession } from "../../session.ts";
import { cancelImport, importRemote } from "./actions.ts";

export default async function TransferPage(): Promise<ReactNode> {
  const { account } = await pageSession("/settings/transfer");
  const { transfer, store, settings } = services();
  const [imports, mailboxes] = await Promise.all([transfer.imports(account.id), store.account(account.id).mailboxes()]);
  return (
    <SettingsPage
      title="Import and export"
      intro="Mailboxes, flags and dates come along. Importing the same mail twice adds nothing, so an import that was interrupted can simply be started again."
    >
      <Importing
        initial={imports}
        administrator={account.administrator}
        importRemote={settings.sandbox && !account.administrator ? undefined : importRemote}
        cancel={cancelImport}
      />
      <Section
        title="Export"
        description="A copy of your mail, for safe keeping or for another program. It stays here too."
      >
        <ExportForm mailboxes={mailboxes.map(({ name }) => name)} />
      </Section>
    </SettingsPage>
  );
}
