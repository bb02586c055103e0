import type { ReactNode } from "react";
import { BackupFiles } from "../../../components/admin/backups/files.tsx";
import { JobRows, RunRows } from "../../../components/admin/backups/history.tsx";
import { RefreshWhile } from "../../../components/admin/refresh-while.tsx";
import { ActionButton } from "../../../components/settings/action-buttons.tsx";
import { Section, SettingsPage } from "../../../components/settings/page.tsx";
import { Callout } from "../../../components/settings/rows.tsx";
import { When } from "../../../components/settings/when.tsx";
import { services } from "../../../server/runtime/services.ts";
import type { BackupSettings } from "../../../server/settings/backups.ts";
import { adminPage } from "../guard.ts";
import { backUpNow, checkBackup, restoreAccount } from "./actions.ts";

const SHOWN_RUNS = 10;

function Plan({ settings, nextAt }: { settings: BackupSettings; nextAt: Date | null }): ReactNode {
  const { folder, schedule, keep, fullEvery, encryption } = settings;
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const facts: [string, ReactNode][] = [
    ["When", schedule ? `${schedule.description.replace(/^e/, "E")} (${zone})` : "Only when asked"],
    ["Next", nextAt && (nextAt.getTime() <= Date.now() ? "Due now" : <When key="next" time={nextAt} />)],
    ["Folder", folder],
    ["Kept", `The last ${keep}, ${fullEvery === 1 ? "all of them full" : `with a full one in every ${fullEvery}`}`],
    ["Encryption", !encryption ? "None" : "passphrase" in encryption ? "With a passphrase" : "To age public keys"],
  ];
  return (
    <dl className="grid grid-cols-[auto_minmax(0,1fr)] gap-x-6 gap-y-1.5">
      {facts
        .filter(([, value]) => value)
        .map(([name, value]) => (
          <div key={name} className="contents">
            <dt className="text-muted">{name}</dt>
            <dd className="wrap-anywhere">{value}</dd>
          </div>
        ))}
    </dl>
  );
}

export default async function BackupsPage(): Promise<ReactNode> {
  await adminPage("/admin/backups");
  const { backups, settings } = services();
  const { folder, encryption } = settings.backups;
  const [{ files, folderError, runs, isRunning, nextAt }, jobs] = await Promise.all([
    backups.overview(),
    backups.jobs(),
  ]);
  const [last] = runs;
  const reported = jobs.filter(({ kind }) => kind !== "preview");
  return (
    <SettingsPage
      title="Backups"
      intro="A backup holds the whole site. You can bring one account's mail back from it while the site runs."
      actions={
        folder && (
          <ActionButton variant="primary" action={backUpNow} input={null} done="The backup has started">
            Back up now
          </ActionButton>
        )
      }
    >
      <RefreshWhile active={isRunning || jobs.some(({ state }) => state === "running")} />
      {isRunning && <Callout tone="plain">A backup is running.</Callout>}
      {!isRunning && last?.error && <Callout tone="danger">The last backup failed. {last.error}</Callout>}
      {folder ? (
        <>
          <Section title="Schedule" description="It is set by the POSTERN_BACKUP_ settings of the server.">
            <Plan settings={settings.backups} nextAt={nextAt} />
          </Section>
          <Section title="In the folder" wide>
            {folderError ? (
              <Callout tone="danger">{folderError}</Callout>
            ) : (
              <BackupFiles
                files={files}
                jobs={jobs}
                hasPassphrase={encryption !== undefined && "passphrase" in encryption}
                check={checkBackup}
                restore={restoreAccount}
              />
            )}
          </Section>
        </>
      ) : (
        <Callout tone="warning">
          No backups are scheduled. Set POSTERN_BACKUP_DIR to a folder and restart the server. It then backs up there
          every night, and this page can restore from that folder.
        </Callout>
      )}
      {reported.length > 0 && (
        <Section title="Checks and restores" wide>
          <JobRows jobs={reported} />
        </Section>
      )}
      <Section title="History" description="Backups made with the postern command are here too." wide>
        <RunRows runs={runs.slice(0, SHOWN_RUNS)} />
      </Section>
    </SettingsPage>
  );
}
